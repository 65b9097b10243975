"""The environments and runs in the forms that other libraries take."""
