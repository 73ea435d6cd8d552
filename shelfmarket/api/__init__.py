"""The functions that the commands, the dashboard and users' programs all call.

Each goes some of one way: load → price → simulate → report. Bad input raises `InputError`.
"""
