"""Questions to ask before loading: will it last, what if it stops, would a machine do better."""
