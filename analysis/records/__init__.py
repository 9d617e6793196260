"""What a strong-motion record is: channels, motions and their metadata."""
