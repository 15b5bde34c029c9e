"""Running submissions: within limits, in a sandbox where there is one, and several at a time."""
