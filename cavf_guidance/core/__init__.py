"""The law: field, mixing, steering, escape check, tracks and routes. Needs numpy and nothing else."""
