"""Internal: rechecks a run from its tables, with no code from the market that made them."""

from cosim.audit.findings import Finding
from cosim.audit.member import audit_member
from cosim.audit.stored import audit_run

__all__ = ["Finding", "audit_member", "audit_run"]
