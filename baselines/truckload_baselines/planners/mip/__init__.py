"""The report's discretised integer programme, its linear relaxations, and HiGHS."""
