"""What is computed once about the exemplars, whatever the target."""
