"""The places that users name, as sites on a road map."""
