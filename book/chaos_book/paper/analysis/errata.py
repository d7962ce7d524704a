"""What the chapter "Where the text cannot be taken literally" defines."""

from ...chapters import define

define("misprints", globals())
