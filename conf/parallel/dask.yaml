_name_: dask
address: null # of the scheduler, such as tcp://HOST:8786
shared_dir: null # a folder that all workers can read; null tries the temporary folder
