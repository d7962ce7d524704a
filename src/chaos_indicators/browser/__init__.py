"""Tracking in a web page: a WebAssembly back end, and the page's explorer."""
