"""What the Image Editor's panels and tools share."""
