"""What a design is for: objectives, margins, and bounds on them."""
