defaults:
  - _self_
  - dataset: synthetic
  - diagrams: all
  - partitioner: shna
  - aligner: iterclip_md
  - parallel: joblib
  - method: shna # last, so that it can override the choices above
  - override hydra/job_logging: shna_bench
  - override hydra/hydra_logging: shna_bench

task: evaluate       # evaluate: hide anchors and score. align: write new matches. inspect: show what is read. query, add
protocol: cv2        # cv2: 2-fold cross-validation. split: the data's own split, else train_ratio
train_ratio: 0.2     # share of anchors known under protocol=split; 0 is none
train_choice: auto   # which: random, popular (most edges), easy (most alike), auto (the data's split, else random)
links_dropped: 0     # noise: share of each network's edges that are removed
links_added: 0       # noise: random edges added to each network, as a share of its edges
attributes_spoiled: 0 # noise: share of attribute values and of posts that are replaced by random others
anchors_wrong: 0     # noise: share of the known anchors that name the wrong user
anchors_dropped: 0   # noise: share of the known anchors that are withheld; the same ones as anchors_wrong takes
counterparts_dropped: 0 # noise: share of the true pairs that lose one of their two users
users_split: 0       # noise: share of each network's users whose edges and posts are split over two accounts
holdout: 0           # share of the known anchors to score on, in place of the hidden ones; a search's trials take 0.3
objective: auto      # the metric that a sweep maximises; auto is none for a grid, and mrr for other sweepers
tune: null           # changes to the aligner's keys, as [{c: 0.1}, {c: 10}]; held-out known anchors choose one or none
theta: 80            # weight of the discrepancy between the two partitions (partitioner=shna)
alpha: 1             # weight of the left network's cut (partitioner=shna)
beta: 1              # weight of the right network's cut (partitioner=shna)
k: auto              # parts per network
top_s: auto          # matched pairs of parts that are aligned
overlap: 1           # parts that a user may belong to
max_part_users: 6000 # larger parts are split
min_precision: null  # keep only the matches that meet this expected precision (aligner=propagate)
previous: null       # under task=align, the folder of an earlier run to go on from: persons keep their ids
duplicates: false    # true, or some networks' names: a person may have several accounts there (method=best)
prefer: null         # whose values merged.csv takes first: a network's, or the latest by a column of dates or numbers
save_model: false    # under task=align, also write the model to output_dir/model (method=best)
model: null          # a saved model's folder. task=query asks it about the accounts in dataset.path; task=add keeps them
seed: 0
n_jobs: auto         # cores to use; no result depends on it
max_memory_gib: auto # refuse work estimated to need more; auto is the machine's or container's limit
data_dir: null       # where the named data sets are; null is SHNA_DATA if set, else they are downloaded
cache_dir: outputs/cache # null turns the cache off
output_dir: null     # null is a new folder under outputs/
resume: false        # a sweep keeps the runs that output_dir holds, and does the rest
overwrite: false     # let a run replace the results in output_dir
tracking_uri: auto   # auto is MLFLOW_TRACKING_URI if set, else sqlite:///outputs/mlflow.db; null is off
track_ids: true      # false keeps every file and note that may hold a user's id away from MLflow
track_model: false   # true sends the saved model to MLflow too, though it holds the accounts' values

hydra:
  job:
    name: shna_bench
  run:
    dir: "" # output_dir, else a new folder under outputs/
  sweep:
    dir: ""
