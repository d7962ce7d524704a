"""Reading inputs: grids of initial conditions, and files of them."""
