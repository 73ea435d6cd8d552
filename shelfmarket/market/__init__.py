"""The problem as typed data, and what buyers plan to do about a schedule. Days count from 0."""
