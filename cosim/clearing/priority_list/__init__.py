"""Commitment by priority list, after Lujano-Rojas et al. docs/priority-list.md gives the method."""
