"""The trials of ruin and recreate under rules of precedence."""
