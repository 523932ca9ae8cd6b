"""Internal: from offers to awards and prices."""
