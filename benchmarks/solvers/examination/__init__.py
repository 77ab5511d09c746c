"""The tests that an element is put to, each posed as ordinary cases and meshes."""
