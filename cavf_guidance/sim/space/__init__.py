"""The simulator's third dimension: solids, and the sensors that send clouds of them."""
