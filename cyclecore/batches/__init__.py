"""Fits described by plain settings, as the command line and a batch file give them.

values, options             what may be set, and how it is checked
recipe, sources             one method with its settings, and the data that it runs on
plan, inputs, simulating    a batch file as a list of jobs
jobs, outputs               a job's work, and its files
folder, job_cache           where those are kept, and found again
local, cluster              where jobs run
running, summary, updating  a batch from start to end, and what moved since the last
"""
