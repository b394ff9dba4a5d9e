"""What a material's nodes compute: its channels as constants, images or bakes."""
