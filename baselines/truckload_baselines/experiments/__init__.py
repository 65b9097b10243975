"""The experiments behind the published figures. Each keeps its work in a folder and resumes."""
