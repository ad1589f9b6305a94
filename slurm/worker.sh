%(shebang)s
%(job_header)s

# Workers of a sweep. They find the driver, and its keys, through the cube's folder.
%(job_script_prologue)s
exec %(worker_command)s
