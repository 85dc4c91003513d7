"""The stages that may follow a scheme's own search, or stand in its place. See route.py."""
