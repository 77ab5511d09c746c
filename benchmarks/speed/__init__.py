"""platebench beside its peers. docs/speed.md holds the figures."""
