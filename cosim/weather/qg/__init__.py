"""A quasi-geostrophic flow as weather, with its ensemble forecast. docs/qg.md gives the method."""
