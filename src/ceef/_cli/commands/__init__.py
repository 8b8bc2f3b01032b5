"""One module for each family of commands. `app.py` lists them."""
