"""Makes the manual's pictures, its references and its site."""
