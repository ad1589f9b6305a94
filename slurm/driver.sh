%(shebang)s
%(job_header)s

# The driver of a sweep. It queues its successor first, and takes no notice of SIGTERM until then.
trap '' TERM
%(job_script_prologue)s
exec %(worker_command)s
