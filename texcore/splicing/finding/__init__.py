"""Preparing a texture (section 3): where its textons lie, their mask, and its tag."""
