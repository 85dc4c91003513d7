"""From a feed to a point: the waveguide, the air, and the errors that disturb them."""
