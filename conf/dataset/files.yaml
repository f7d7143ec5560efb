# Your own data. A key left at null finds the usual names and forms.
_name_: files
path: null            # a folder, or a .mat or an .npz with both networks; needless if keys name each file
left:
  follows: null       # files with other names, relative to `path`
  posts: null
  users: null
  undirected: false   # each edge stands for a follow both ways
  source_column: null # columns, by name or by position from 1
  target_column: null
  user_column: null
  time_column: null
  location_column: null
  latitude_column: null
  longitude_column: null
  text_column: null
  anchor_column: null # this side's column in the anchor files
  matrix: null        # this side's variable in a .mat or an .npz, or its sheet in a workbook
  format: null        # of the follows, where they do not show it: table, matrix, matrix_from_1, adjacency_list, rows
  weight_column: null # columns of the follows; none leaves one out
  type_column: null
  link_time_column: null
  answers: null       # the file of answers about two accounts of this network
right:
  follows: null
  posts: null
  users: null
  undirected: false
  source_column: null
  target_column: null
  user_column: null
  time_column: null
  location_column: null
  latitude_column: null
  longitude_column: null
  text_column: null
  anchor_column: null
  matrix: null
  format: null
  weight_column: null
  type_column: null
  link_time_column: null
  answers: null
anchors: null         # the file of known pairs
test: null            # the file of pairs that protocol=split hides
encoding: null        # the code page of files that are not Unicode, such as cp1251
day_first: null       # true or false, where no date shows the order
time_format: null     # seconds, milliseconds, or a strptime pattern
decimal: null         # comma or point
prior: null           # the file of similarities from elsewhere: left,right,score
anchors_format: null  # what one column of anchors means: ids or permutation
answers: null         # the file of a reviewer's answers: left,right,same
networks: null        # the sub-folders to link, such as [left,right,forum]; null is left and right, else all
network: {}           # the keys of `left` for another network: +dataset.network.forum.undirected=true
person_column: null   # a column of the profiles that names each account's true person, in place of anchors
duplicates: ${duplicates}
