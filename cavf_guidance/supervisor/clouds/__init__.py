"""Raw clouds and depth images: which way their sensor looks, how much it sees, and what of that is the craft itself."""
