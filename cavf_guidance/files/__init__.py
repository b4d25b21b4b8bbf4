"""Reading the files that people save, and finding those that ship with the package."""
