"""Boxes from a photo (section 3.2): the repeats of seed boxes, or windows with no seed at all."""
