"""The path at which the manual of release 0.1.0 has users import `gfasr.location`."""

from gfasr.location import PACKAGE, WORKFLOW_ROOT

__all__ = ["PACKAGE", "WORKFLOW_ROOT"]
