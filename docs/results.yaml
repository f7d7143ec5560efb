# Every measured table, with its command. `python benchmarks/tables.py` writes the pages from it.
leaderboard:
  command: shna-bench -m +experiment=benchmark n_jobs=1
  rows:
  - [method, mean rank, '`calls_texts`', '`maggot_brain`', '`yeast`', '`facebook_twitter`', '`abt_buy`', '`foursquare_twitter_checkins`', '`foursquare_nyc`', '`foursquare_twitter_split`', '`foursquare_twitter`', '`acm_dblp`', '`flickr_lastfm`', '`dbp15k_zh_en`', '`dbpedia_growing`', '`febrl`', '`historical_people`']
  - ['`best`', '1.2', '**0.767**', '**0.889**', '**0.808**', '**0.986**', '**0.970**', '**0.378**', '**0.373**', '**0.529**', '**0.549**', '**0.803**', '**0.762**', '**0.856**', '**0.550**', '**1.000**', '**0.959**']
  - ['`parrot`', '3.0 [of 14]', 0.379†, 0.746†, 0.745†, '**0.986†**', 0.926†, no scores, 0.134†, 0.315†, 0.261†, 0.720†, 0.464†, '0.558', not run, '**1.000**', '0.926']
  - ['`mna_md`', '4.6', '0.191', '0.340', '0.322', '0.561', '0.019', '0.237', '0.250', '0.113', '0.110', '0.650', '0.002', '0.355', '0.097', '**1.000**', '0.603']
  - ['`shna`', '4.9', '0.185', '0.295', '0.322', '0.569', '0.019', '0.268', '0.230', '0.123', '0.105', '0.723', '0.003', '0.351', '0.076', '**1.000**', '0.600']
  - ['`iterclip_md`', '5.1', 0.187†, '0.295', '0.322', '0.561', '0.019', '0.270', '0.234', '0.113', '0.104', 0.648†, '0.001', 0.351†, '0.091', '**1.000**', '0.603']
  - ['`sgm`', '5.3 [of 11]', 0.299†, '0.887', '0.738', '0.983', no scores, no scores, '0.106', '0.287', '0.268', not run, not run, not run, not run, no scores, no scores]
  - ['`ione`', '7.3', '0.270', '0.323', '0.290', '0.861', no scores, no scores, '0.065', '0.029', '0.027', '0.317', '0.003', '0.264', '0.032', no scores, no scores]
  - ['`final`', '7.6 [of 14]', 0.241†, 0.295†, '0.248', '0.554', no scores, no scores, '0.076', '0.050', '0.050', 0.430†, 0.661†, '0.259', not run, no scores, no scores]
  - ['`metapath2vec`', '7.8 [of 6]', '0.178', 0.277†, '0.182', 0.724†, '0.005', '0.010', not run, not run, not run, not run, not run, not run, not run, not run, not run]
  - ['`isorank`', '8.0', 0.216†, '0.146', 0.140†, 0.639†, no scores, no scores, 0.076†, 0.048†, '0.047', 0.186†, 0.378†, 0.250†, '0.067', no scores, no scores]
  - ['`regal`', '8.9 [of 14]', '0.031', 0.068†, '0.105', '0.276', 0.012†, no scores, '0.005', '0.000', '0.000', 0.442†, '0.009', '0.006', not run, 0.593†, 0.163†]
  - ['`deepwalk`', '9.0 [of 6]', '0.185', 0.266†, '0.182', 0.724†, no scores, no scores, not run, not run, not run, not run, not run, not run, not run, not run, not run]
leaderboard_mrr:
  command: shna-bench -m +experiment=benchmark n_jobs=1
  rows:
  - [method, mean rank, '`calls_texts`', '`maggot_brain`', '`yeast`', '`facebook_twitter`', '`abt_buy`', '`foursquare_twitter_checkins`', '`foursquare_nyc`', '`foursquare_twitter_split`', '`foursquare_twitter`', '`acm_dblp`', '`flickr_lastfm`', '`dbp15k_zh_en`', '`dbpedia_growing`', '`febrl`', '`historical_people`']
  - ['`best`', '1.1', '**0.805**', '**0.933**', '**0.881**', '**0.992**', '**0.979**', '**0.448**', '**0.412**', '**0.584**', '**0.603**', '**0.868**', '**0.777**', '**0.888**', '**0.620**', '**1.000**', '**0.966**']
  - ['`parrot`', '2.9 [of 14]', 0.461†, 0.839†, 0.831†, 0.991†, 0.952†, no scores, 0.179†, 0.380†, 0.326†, 0.783†, 0.533†, '0.653', not run, '**1.000**', '0.942']
  - ['`mna_md`', '4.9', '0.236', '0.442', '0.416', '0.615', '0.023', '0.291', '0.288', '0.150', '0.144', '0.696', '0.009', '0.424', '0.133', '**1.000**', '0.655']
  - ['`shna`', '5.6', '0.233', '0.413', '0.416', '0.621', '0.023', '0.313', '0.262', '0.157', '0.140', '0.775', '0.007', '0.418', '0.106', '**1.000**', '0.637']
  - ['`iterclip_md`', '5.7', 0.234†, '0.413', '0.416', '0.615', '0.023', '0.315', '0.276', '0.150', '0.139', 0.696†, '0.008', 0.421†, '0.130', '**1.000**', '0.655']
  - ['`sgm`', '5.4 [of 11]', 0.356†, '0.917', '0.792', '0.987', no scores, no scores, '0.127', '0.307', '0.293', not run, not run, not run, not run, no scores, no scores]
  - ['`ione`', '7.3', '0.353', '0.474', '0.450', '0.899', no scores, no scores, '0.097', '0.061', '0.057', '0.457', '0.009', '0.369', '0.067', no scores, no scores]
  - ['`final`', '7.1 [of 14]', 0.355†, 0.436†, '0.400', '0.687', no scores, no scores, '0.125', '0.110', '0.111', 0.547†, 0.678†, '0.408', not run, no scores, no scores]
  - ['`metapath2vec`', '6.7 [of 6]', '0.300', 0.456†, '0.343', 0.811†, '0.015', '0.032', not run, not run, not run, not run, not run, not run, not run, not run, not run]
  - ['`isorank`', '7.8', 0.329†, '0.275', 0.276†, 0.736†, no scores, no scores, 0.119†, 0.096†, '0.092', 0.329†, 0.485†, 0.394†, '0.135', no scores, no scores]
  - ['`regal`', '9.0 [of 14]', '0.066', 0.153†, '0.188', '0.337', 0.015†, no scores, '0.014', '0.003', '0.003', 0.505†, '0.031', '0.013', not run, 0.634†, 0.177†]
  - ['`deepwalk`', '8.0 [of 6]', '0.313', 0.438†, '0.343', 0.811†, no scores, no scores, not run, not run, not run, not run, not run, not run, not run, not run, not run]
leaderboard_untuned_and_tuned:
  command: shna-bench -m +experiment=benchmark n_jobs=1
  rows:
  - [method, '`calls_texts`', '`maggot_brain`', '`yeast`', '`facebook_twitter`', '`abt_buy`', '`foursquare_twitter_checkins`', '`foursquare_nyc`', '`foursquare_twitter_split`', '`foursquare_twitter`', '`acm_dblp`', '`flickr_lastfm`', '`dbp15k_zh_en`', '`dbpedia_growing`', '`febrl`', '`historical_people`']
  - ['`parrot`', 0.326 / 0.379, 0.696 / 0.746, 0.727 / 0.745, 0.958 / 0.986, 0.925 / 0.926, '', 0.110 / 0.134, 0.245 / 0.315, 0.217 / 0.261, 0.719 / 0.720, 0.291 / 0.464, '0.558', '', 1.000 / 1.000, 0.926 / 0.920]
  - ['`mna_md`', 0.191 / 0.191, 0.340 / 0.340, 0.322 / 0.322, 0.561 / 0.561, 0.019 / 0.019, 0.237 / 0.237, 0.250 / 0.250, 0.113 / 0.113, 0.110 / 0.110, 0.650 / 0.650, 0.002 / 0.002, 0.355 / 0.355, '0.097', 1.000 / 1.000, 0.603 / 0.603]
  - ['`iterclip_md`', 0.185 / 0.187, 0.295 / 0.295, 0.322 / 0.322, 0.561 / 0.561, 0.019 / 0.019, 0.270 / 0.270, 0.234 / 0.206, 0.113 / 0.113, 0.104 / 0.103, 0.645 / 0.648, 0.001 / 0.001, 0.341 / 0.351, '0.091', 1.000 / 1.000, 0.603 / 0.603]
  - ['`sgm`', 0.296 / 0.299, 0.887 / 0.887, 0.738 / 0.738, 0.983 / 0.983, '', '', '0.106', '0.287', '0.268', '', '', '', '', '', '']
  - ['`ione`', 0.270 / 0.270, 0.323 / 0.318, 0.290 / 0.290, 0.861 / 0.861, '', '', 0.065 / 0.065, 0.029 / 0.016, 0.027 / 0.019, '0.317', '0.003', '0.264', '0.032', '', '']
  - ['`final`', 0.240 / 0.241, 0.294 / 0.295, 0.248 / 0.243, 0.554 / 0.549, '', '', 0.076 / 0.074, 0.050 / 0.050, 0.050 / 0.050, 0.417 / 0.430, 0.633 / 0.661, '0.259', '', '', '']
  - ['`metapath2vec`', 0.178 / 0.149, 0.255 / 0.277, 0.182 / 0.182, 0.634 / 0.724, 0.005 / 0.004, '0.010', '', '', '', '', '', '', '', '', '']
  - ['`isorank`', 0.212 / 0.216, 0.146 / 0.146, 0.127 / 0.140, 0.627 / 0.639, '', '', 0.073 / 0.076, 0.045 / 0.048, 0.047 / 0.045, 0.173 / 0.186, 0.145 / 0.378, 0.231 / 0.250, '0.067', '', '']
  - ['`regal`', 0.031 / 0.024, 0.058 / 0.068, 0.105 / 0.097, 0.276 / 0.253, 0.007 / 0.012, '', 0.005 / 0.004, 0.000 / 0.000, 0.000 / 0.000, 0.427 / 0.442, '0.009', '0.006', '', 0.418 / 0.593, 0.105 / 0.163]
  - ['`deepwalk`', 0.185 / 0.173, 0.220 / 0.266, 0.182 / 0.182, 0.634 / 0.724, '', '', '', '', '', '', '', '', '', '', '']
leaderboard_processor_seconds:
  command: shna-bench -m +experiment=benchmark n_jobs=1
  rows:
  - [method, '`calls_texts`', '`maggot_brain`', '`yeast`', '`facebook_twitter`', '`abt_buy`', '`foursquare_twitter_checkins`', '`foursquare_nyc`', '`foursquare_twitter_split`', '`foursquare_twitter`', '`acm_dblp`', '`flickr_lastfm`', '`dbp15k_zh_en`', '`dbpedia_growing`', '`febrl`', '`historical_people`']
  - ['`best`', '3.9', '2.9', '4.2', '2.8', '2.7', '3.1', '3.5', '9.4', '11', '11', '30', '19', '56', '5.3', '4.2']
  - ['`parrot`', '0.1', '0.4', '0.8', '0.6', '1.3', no scores, '5.1', '24', '26', '51', '78', '345', not run, '5.7', '5.3']
  - ['`mna_md`', '0.1', '0.1', '0.1', '0.2', '0.1', '0.2', '0.6', '0.4', '0.5', '1.4', '1.8', '1.4', '4.2', '0.5', '0.3']
  - ['`shna`', '0.1', '0.2', '0.2', '0.3', '0.1', '0.4', '0.7', '1.4', '1.3', '2.9', '3.6', '9.4', '28', '0.7', '0.8']
  - ['`iterclip_md`', '0.1', '0.1', '0.1', '0.1', '0.1', '0.1', '0.3', '0.3', '0.4', '0.8', '0.9', '1.0', '4.1', '0.4', '0.3']
  - ['`sgm`', '0.2', '0.2', '0.6', '0.4', no scores, no scores, '14', '291', '243', not run, not run, not run, not run, no scores, no scores]
  - ['`ione`', '2.1', '23', '25', '22', no scores, no scores, '26', '64', '35', '52', '57', '65', '391', no scores, no scores]
  - ['`final`', '0.1', '0.1', '0.3', '0.3', no scores, no scores, '1.7', '5.8', '6.8', '24', '41', '80', not run, no scores, no scores]
  - ['`metapath2vec`', '26', '29', '23', '24', '18', '154', not run, not run, not run, not run, not run, not run, not run, not run, not run]
  - ['`isorank`', '0.1', '0.2', '0.4', '0.3', no scores, no scores, '0.5', '9.0', '7.5', '3.5', '8.3', '8.9', '76', no scores, no scores]
  - ['`regal`', '0.1', '0.1', '0.2', '0.2', '0.1', no scores, '0.9', '4.0', '4.0', '7.4', '14', '24', not run, '1.1', '1.3']
  - ['`deepwalk`', '11', '13', '18', '20', no scores, no scores, not run, not run, not run, not run, not run, not run, not run, not run, not run]
leaderboard_close:
  command: shna-bench -m +experiment=benchmark n_jobs=1
  rows:
  - [Data, Rival, '`best` minus the rival [paired 95% interval]']
  - ['`maggot_brain`', '`sgm`', '0.002 [-0.016, 0.020]']
  - ['`facebook_twitter`', '`parrot`', '0.000 [-0.008, 0.008]']
  - ['`facebook_twitter`', '`sgm`', '0.003 [-0.003, 0.009]']
noise:
  command: shna-bench -m +experiment=robustness
  rows:
  - [Keys, '`best`', '`sgm`', '`parrot`', '`final`', '`iterclip_md`']
  - ['`train_ratio=0.02`', '0.865', '0.862', '0.548', '0.031', '0.029']
  - ['`links_dropped=0.3`', '0.760', '0.700', '0.463', '0.182', '0.144']
  - ['`links_added=1`', '0.734', '0.651', '0.361', '0.146', '0.161']
  - ['`anchors_dropped=0.1`', '0.890', '0.883', '0.672', '0.270', '0.280']
  - ['`anchors_wrong=0.1`', '0.891', '0.891', '0.682', '0.258', '0.271']
  - ['`anchors_wrong=0.5`', '0.878', '0.869', '0.573', '0.108', '0.123']
names:
  command: shna-bench -m +experiment=benchmark method=best dataset=dbp15k_zh_en dataset.names=original,english train_ratio=0.3,0
  rows:
  - [Evidence besides the edges, '`best`, 30% known', '`best`, none known', 'FGWEA, none known']
  - [names as written, 0.934 / 0.948, 0.884 / 0.903, 0.926 / 0.942]
  - ['the same, with `aligner.encoder` LaBSE', '', 0.959 (Hits@1), '']
  - [names put into English, 0.978 / 0.984, 0.970 / 0.977, 0.959 / 0.969]
  - [those and the entities' attributes, not in our files, not in our files, 0.987 / 0.991]
published:
  command: shna-bench -m +experiment=benchmark n_jobs=1 tune=null
  rows:
  - [Method, Data, Here, Elsewhere, Source]
  - [IsoRank, '`foursquare_twitter_split`', 0.045 / 0.094, 0.028 / 0.067, PlanetAlign]
  - [FINAL, '`foursquare_twitter_split`', 0.050 / 0.110, 0.046 / 0.104, PlanetAlign]
  - [PARROT, '`foursquare_twitter_split`', 0.245 / 0.302, 0.125 / 0.177, PlanetAlign with the authors' settings]
  - [PARROT, '`foursquare_twitter_split`', the same, 0.245 / 0.304, 'the results in [PARROT-Python](https://github.com/yq-leo/PARROT-Python), a port of the authors'' program']
  - [PARROT, '`acm_dblp`', 0.719 / 0.782, 0.721 / 0.807, the same]
  - [Graph matching, '`foursquare_twitter_split`', 0.287 / 0.307, '0.27', SciPy itself]
  - [JOENA, '`foursquare_twitter_split`', not included, 0.389 / 0.448, 'PlanetAlign with the authors'' settings, at the best of 15 epochs']
accuracy:
  command: python benchmarks/accuracy.py
  rows:
  - [Data, F1, Precision, judged, expected, Recall, expected, At 0.9]
  - ['`maggot_brain`', '0.891', '0.896', '0.896', '0.963', '0.886', '0.953', '0.932']
  - ['`calls_texts`', '0.768', '0.810', '0.820', '0.822', '0.731', '0.686', '0.951']
  - ['`abt_buy`', '0.978', '0.990', '0.990', '0.983', '0.966', '0.967', '0.998']
  - ['`yeast`', '0.813', '0.868', '0.868', '0.862', '0.766', '0.771', '1.000']
  - ['`facebook_twitter`', '0.978', '0.985', '0.985', '0.979', '0.971', '0.975', '1.000']
  - ['`acm_dblp`', '0.829', '0.920', '0.958', '0.924', '0.754', '0.724', '0.999']
  - ['`foursquare_twitter_checkins`', '0.262', '0.257', '0.830', '0.709', '0.268', '0.262', '0.946']
  - ['`foursquare_twitter_split`', '0.401', '0.421', '0.898', '0.778', '0.382', '0.367', '0.986']
  - ['`dbp15k_zh_en`', '0.777', '0.740', '0.949', '0.899', '0.817', '0.796', '0.994']
  - ['`flickr_lastfm`', '0.369', '0.259', '0.990', '0.823', '0.642', '', '1.000']
  - ['`foursquare_twitter`', '0.370', '0.328', '0.928', '0.787', '0.425', '0.389', '0.997']
no_anchors:
  command: python benchmarks/accuracy.py --no-anchors --seeds 3
  rows:
  - [Data, Hits@1, Matches, 'Precision, judged', At 0.9]
  - ['`maggot_brain`', 0.866 ± 0.002, '612', '0.875', '0.927']
  - ['`calls_texts`', 0.531 ± 0.011, '343', '0.686', '0.862']
  - ['`abt_buy`', 0.967 ± 0.001, '1,041', '0.989', '0.998']
  - ['`yeast`', 0.738 ± 0.002, '816', '0.863', '0.998']
  - ['`facebook_twitter`', 0.973 ± 0.001, '981', '0.983', '1.000']
  - ['`acm_dblp`', 0.784 ± 0.003, '5,164', '0.940', '0.999']
  - ['`foursquare_twitter_checkins`', 0.359 ± 0.001, '65', '0.928', '1.000']
  - ['`foursquare_twitter_split`', 0.000 ± 0.000, '0', '', '']
  - ['`dbp15k_zh_en`', 0.000 ± 0.000, '0', '', '']
  - ['`flickr_lastfm`', 0.734 ± 0.016, '1,025', '0.992', '0.996']
  - ['`foursquare_twitter`', 0.000 ± 0.000, '0', '', '']
scenarios:
  command: python benchmarks/scenarios.py
  rows:
  - [Data, Scenarios, Mean F1, Confident, Cut, Anchors, Precision, Recall]
  - ['`febrl`', '20', '0.999', '20', '20', '20', '20', '20']
  - ['`historical_people`', '20', '0.848', '20', '17', '20', '19', '20']
  - ['`abt_buy`', '20', '0.731', '17', '14', '19', '18', '20']
  - ['`yeast`', '18', '0.392', '17', '14', '18', '13', '16']
  - ['`facebook_twitter`', '18', '0.521', '18', '16', '18', '18', '16']
  - ['`maggot_brain`', '18', '0.471', '17', '15', '18', '13', '17']
  - ['`calls_texts`', '18', '0.249', '17', '12', '14', '16', '18']
  - ['`acm_dblp`', '18', '0.655', '15', '16', '16', '13', '15']
  - ['`synthetic`', '18', '0.302', '18', '15', '14', '8', '18']
  - ['`households`', '15', '0.842', '11', '9', '15', '11', '15']
  - ['`one_per_household`', '15', '0.881', '14', '12', '12', '14', '15']
  - [All, '198', '0.626', '184', '160', '184', '163', '190']
ingredients:
  command: python benchmarks/accuracy.py --ingredients --seeds 2
  rows:
  - [Left out, '`foursquare_twitter_split`', '`yeast`', '`maggot_brain`', '`calls_texts`', '`abt_buy`']
  - [later rounds, −0.264 / −0.367, −0.003 / −0.005, +0.000 / +0.005, −0.024 / −0.009, '']
  - ['`learning`', −0.254 / −0.402, −0.040 / −0.550, −0.007 / +0.000, −0.035 / −0.782, −0.002 / +0.001]
  - ['`calibration`', +0.000 / +0.006, '', '', +0.000 / +0.004, '']
  - ['`margins`', −0.053 / −0.043, +0.003 / +0.004, +0.003 / +0.004, −0.004 / −0.006, +0.000 / −0.004]
  - ['`circles`', −0.007 / −0.001, +0.003 / +0.012, +0.001 / +0.002, −0.013 / −0.005, '']
  - ['`position`', −0.002 / −0.007, +0.005 / +0.003, +0.000 / +0.001, −0.014 / −0.009, '']
  - ['`start` (seeding)', '', −0.008 / −0.008, −0.001 / +0.000, −0.009 / −0.005, −0.002 / −0.001]
  - ['`profiles`', '', '', '', '', no evidence]
  - ['`weights`', '', '', −0.076 / −0.077, −0.001 / −0.005, '']
  - ['`times`', '', '', '', −0.315 / −0.317, '']
commands:
  command: python benchmarks/against.py COMMIT
  rows:
  - [Command, Seconds, GiB]
  - [The default command, '11.4', '0.54']
  - ['`method=best`, `foursquare_twitter_split`', '9.8', '0.40']
  - ['`task=align method=best`, 1,000 synthetic users a side', '6.7', '0.39']
  - ['`task=align method=best`, 60 synthetic profiles a side', '5.1', '0.30']
scale:
  command: python benchmarks/scale.py --users 1000000 5000000
  rows:
  - ['`method`', Users a side, Load, Partition, Features, Align, Total, GiB, F1]
  - ['`shna`', '1,000,000', '42', '232', '107', '54', '439', '4.0', '0.410']
  - ['`best`', '1,000,000', '30', '0', '130', '51', '213', '2.4', '0.739']
  - ['`best`', '5,000,000', '249', '0', '891', '310', '1,459', '9.8', '0.739']
break_even:
  command: python benchmarks/break_even.py
  rows:
  - [Aligner, Users a side, Seconds, Of them aligning, GiB, Hits@1]
  - ['`iterclip_md`', '2,000', 3.2 → 10.2, 0.4 → 0.3, 0.58 → 0.85, 0.475 → 0.469]
  - ['`iterclip_md`', '4,000', 10.2 → 27.7, 1.1 → 0.5, 1.29 → 1.80, 0.465 → 0.462]
  - ['`iterclip_md`', '8,000', 28.1 → 93.4, 4.9 → 1.0, 3.41 → 3.51, 0.480 → 0.476]
  - ['`parrot`', '4,000', 11.8 → 20.8, 11.6 → 13.3, 0.55 → 1.00, 0.375 → 0.220]
  - ['`parrot`', '8,000', 48.8 → 18.5, 48.3 → 10.8, 1.09 → 1.17, 0.396 → 0.178]
  - ['`parrot`', '12,000', 108.2 → 25.3, 107.5 → 16.6, 2.01 → 1.25, 0.412 → 0.182]
cluster:
  command: python benchmarks/cluster.py --workers 4 9 -- dataset.users=1000000 train_ratio=0.5
  rows:
  - [Workers, 'Processor seconds after loading: command', workers, 'Private MiB: command', largest worker, MiB in the shared folder, sent]
  - [none, '297', '', '2,113', '', '', '']
  - ['4', '139', '545', '2,132', '379', '10,085', '8,566']
  - ['9', '155', '898', '2,133', '336', '10,553', '13,157']
paper:
  command: shna-bench -m +experiment=paper dataset=foursquare_nyc,foursquare_twitter diagrams=all,social top_s=30,50
  rows:
  - [Method, With posts, Without, '`foursquare_twitter`', 'The paper''s F1, on its data']
  - ['SHNA, θ = 10', 0.261; 0.29 in 0.017, 0.163; 0.21 in 0.015, 0.197; 0.43 in 0.017, '0.575']
  - ['SHNA, θ = 80', 0.242; 0.27 in 0.013, 0.146; 0.20 in 0.011, 0.192; 0.41 in 0.011, '0.601']
  - ['SHNA, θ = 100', 0.242; 0.27 in 0.013, 0.148; 0.19 in 0.011, 0.196; 0.41 in 0.012, '0.588']
  - ['SHNA, θ = 80, `top_s=50`', 0.379; 0.50 in 0.028, 0.236; 0.41 in 0.036, 0.196; 0.56 in 0.027, '']
  - ['SHNA as printed, θ = 80', 0.129; 0.87 in 0.834, 0; 0.79 in 0.719, 0; 0.71 in 0.529, '']
  - [SpectralIter, 0.092; 0.12 in 0.016, 0.059; 0.17 in 0.052, 0.128; 0.26 in 0.021, '0.432']
  - [KmeansIter, 0.316; 0.78 in 0.760, 0.168; 0.73 in 0.702, 0.114; 0.26 in 0.095, '0.303']
  - [IterClip-MD, '0.380', '0.224', '0.189', '0.298']
  - [MNA-MD, '0.388', '0.221', '0.199', '0.178']
  - [DeepWalk, '0.166', the same, '0.056', '0.054']
  - [Metapath2vec, '0.166', as DeepWalk, '0.068', '0.084']
claims:
  command: shna-bench -m +experiment=paper dataset=foursquare_nyc,foursquare_twitter diagrams=all,social top_s=30,50
  rows:
  - [The paper's claim, With posts, Without, '`foursquare_twitter`']
  - [SHNA's F1 is above SpectralIter's, 'Holds: by 0.150 [0.129, 0.172]', 'Holds: 0.087 [0.060, 0.113]', 'Holds: 0.064 [0.043, 0.085]']
  - [It is above KmeansIter's, 'Fails: −0.074 [−0.098, −0.050]. Holds with all 50 pairs', 'Not shown: −0.022 [−0.050, 0.006]. Holds with all 50 pairs', 'Holds: 0.077 [0.067, 0.088]']
  - [It is above unpartitioned IterClip-MD's, 'Fails: −0.138 [−0.158, −0.119]', 'Fails: −0.078 [−0.100, −0.056]', 'Not shown: 0.003 [0.000, 0.006]']
  - ['The same, with all 50 pairs', 'Fails; they are level: −0.001 [−0.009, 0.007]', 'Holds, barely: 0.012 [0.004, 0.020]', 'Holds, barely: 0.007 [0.004, 0.011]']
  - [It searches the fewest pairs for a given coverage, 'Holds: it covers 0.149 [0.127, 0.172] more than spectral, in fewer pairs. k-means covers hardly more than its share', 'Holds: as much as spectral, in a fifth of the pairs', 'Holds: 0.145 [0.097, 0.192] more than spectral and 0.151 [0.136, 0.166] more than k-means, in fewer pairs']
  - [It has the best top-20 M-Score, 'Holds: by 0.163 [0.146, 0.181]', 'Holds: 0.260 [0.248, 0.272]', 'Holds: 0.055 [0.052, 0.058]']
  - [It has the lowest discrepancy, 'Only [rescaled](shna.md#discrepancy). As printed, it is 103 [86, 121] above spectral', 'Only rescaled: 15 [4, 27] above', 'Only rescaled: 28 [23, 33] above']
  - [The discrepancy falls steadily with θ, 'Only rescaled. As printed, it rises by 143 [100, 186] from θ = 100 to 1,000', 'Only rescaled: 37 [30, 44]', 'Only rescaled: 95 [85, 105]']
  - [θ = 80 gives the best F1, 'Fails: θ = 10 is 0.019 [0.007, 0.031] higher', 'Not shown: θ = 10 is 0.017 [−0.005, 0.039] higher', 'Fails: θ = 0 is 0.007 [0.001, 0.013] higher']
  - [θ = 80 gives the best M-Score, 'Fails: θ = 1,000 is 0.041 [0.024, 0.057] higher', 'Fails: 0.044 [0.004, 0.084]', 'Fails: 0.026 [0.018, 0.033]']
  - [The top 30 pairs cover 0.928 of hidden anchors, Fails, Fails, Fails]
  - [IterClip-MD's F1 is above MNA-MD's, 'Not shown: −0.008 [−0.019, 0.002]', 'Not shown: 0.003 [−0.001, 0.007]', 'Fails: −0.010 [−0.016, −0.003]']
  - ['SHNA converges in 5 rounds, and IterClip-MD needs over 20', 'Fails: 5.2 against 6.5', 'Fails: 3.9 against 4.4', 'Fails: 6.7 against 7.7']
  - [Diagram features beat embeddings, 'Holds: IterClip-MD leads the better one by 0.214 [0.195, 0.234]', 'Holds: 0.059 [0.045, 0.072]', 'Holds: 0.121 [0.113, 0.129]']
descent:
  command: shna-bench -m +experiment=paper dataset=foursquare_nyc,foursquare_twitter diagrams=all,social top_s=30,50
  rows:
  - [Change in, With posts, Without, '`foursquare_twitter`']
  - [Coverage, '0.030 [0.018, 0.041]', '0.037 [0.009, 0.065]', '0.032 [0.015, 0.050]']
  - [Share of all pairs, '−0.004 [−0.008, −0.001]', '−0.010 [−0.017, −0.002]', '−0.009 [−0.014, −0.005]']
  - [F1, '0.001 [−0.005, 0.007]', '0.000 [−0.002, 0.003]', '0.000 [−0.002, 0.002]']
families:
  command: python benchmarks/families.py
  rows:
  - [Diagrams, '`iterclip_md`', '`shna`, `k=50`']
  - [The paths, '0.365', '0.366']
  - [Only those over follows, −0.141 ± 0.015, −0.129 ± 0.006]
  - [Only those over posts, −0.136 ± 0.013, −0.138 ± 0.015]
  - [The paths and f², 0.000 ± 0.003, −0.005 ± 0.004]
  - [The paths and a², −0.005 ± 0.006, −0.007 ± 0.004]
  - ['The paths and (f,a)', +0.016 ± 0.008, +0.016 ± 0.010]
  - ['The paths and (f,a²)', +0.006 ± 0.005, +0.007 ± 0.007]
  - ['The paths and (f²,a²)', +0.006 ± 0.003, +0.007 ± 0.005]
  - [All, +0.015 ± 0.009, +0.013 ± 0.010]
partition_cost:
  command: python benchmarks/partition_cost.py --without
  rows:
  - [Data, Default, '`k=50`', '`k=50`, without `must_link`', '`k=50`, without `shared_weights`']
  - ['`foursquare_nyc`', −0.003; 0.67 in 0.410, −0.001; 0.50 in 0.028, −0.025; 0.47 in 0.028, −0.034; 0.50 in 0.028]
  - ['`foursquare_twitter_checkins`', 0.000; 0.66 in 0.489, −0.009; 0.37 in 0.024, −0.021; 0.34 in 0.024, −0.029; 0.37 in 0.024]
  - ['`acm_dblp`', −0.004; 0.98 in 0.087, −0.002; 0.98 in 0.032, −0.021; 0.94 in 0.033, −0.002; 0.98 in 0.032]
  - ['`foursquare_twitter`', +0.006; 0.69 in 0.209, +0.007; 0.56 in 0.027, +0.006; 0.57 in 0.027, 0.000; 0.56 in 0.027]
  - ['`synthetic`', +0.002; 0.89 in 0.360, −0.001; 0.84 in 0.027, +0.003; 0.89 in 0.028, −0.033; 0.84 in 0.027]
beside_splink:
  command: python benchmarks/beside_splink.py
  rows:
  - [Data, True pairs kept, Tool, F1, Precision, Recall, Precision at 0.9, Seconds]
  - ['`historical_people`', 100%, '`method=best`', '0.936', '0.953', '0.920', '0.993', '3.3']
  - ['`historical_people`', 100%, Splink, '0.881', '0.988', '0.795', '0.995', '3.7']
  - ['`historical_people`', 5%, '`method=best`', '0.847', '0.897', '0.805', '0.980', '2.1']
  - ['`historical_people`', 5%, Splink, '0.769', '0.826', '0.721', '0.928', '5.1']
  - ['`febrl`', 100%, '`method=best`', '1.000', '1.000', '1.000', '1.000', '5.4']
  - ['`febrl`', 100%, Splink, '1.000', '1.000', '1.000', '1.000', '8.0']
  - ['`febrl`', 5%, '`method=best`', '0.998', '1.000', '0.995', '1.000', '3.6']
  - ['`febrl`', 5%, Splink, '0.999', '1.000', '0.998', '1.000', '9.0']
lists_beside_splink:
  command: python benchmarks/beside_splink.py --users 200000 1000000
  rows:
  - [Users a side, Tool, F1, Precision at 0.9, Seconds]
  - ['200,000', '`method=best`', '0.998', '1.000', '43']
  - ['200,000', Splink, '0.988', '0.999', '32']
  - ['1,000,000', '`method=best`', '0.995', '1.000', '208']
  - ['1,000,000', Splink, '0.984', '0.997', '49']
one_list:
  command: python benchmarks/duplicates.py
  rows:
  - [Data, Pairwise F1, Precision, Recall, B-cubed F1, Right at 0.9]
  - ['`historical_duplicates`', '0.948', '0.948', '0.949', '0.958', '0.996']
  - ['`febrl_duplicates`', '1.000', '1.000', '1.000', '1.000', '1.000']
  - ['`cora_citations`', '0.874', '0.927', '0.826', '0.908', '0.978']
  - ['`childcare_sites`', '0.864', '0.895', '0.836', '0.924', '0.940']
lists_dealt_to_two_sides:
  command: python benchmarks/duplicates.py
  rows:
  - [Data, Persons found, Precision, Right at 0.9, Rows a person, Duplicates found]
  - ['`historical_duplicates`', '0.969', '0.977', '0.997', '1.016', '0.961']
  - ['`febrl_duplicates`', '1.000', '1.000', '1.000', '1.000', '1.000']
  - ['`cora_citations`', '0.908', '0.973', '0.975', '1.128', '0.980']
  - ['`childcare_sites`', '0.952', '0.937', '0.955', '1.023', '0.991']
duplicates_beside_splink:
  command: python benchmarks/duplicates_beside_splink.py
  rows:
  - [Records, Copies of one, Tool, Pairwise F1 of the others, Persons among the copies, Seconds, GiB]
  - ['50,000', '', '`best`', '0.998', '', '11', '0.8']
  - ['50,000', '', Splink, '0.992', '', '14', '0.4']
  - ['500,000', '', '`best`', '0.997', '', '125', '2.1']
  - ['500,000', '', Splink, '0.902', '', '22', '1.1']
  - ['50,000', '5,000', '`best`', '0.999', '1', '14', '0.7']
  - ['50,000', '5,000', Splink, '0.990', '1', '42', '8.3']
  - ['500,000', '5,000', '`best`', '0.997', '1', '137', '2.1']
  - ['500,000', '5,000', Splink, '0.988', '1', '54', '8.7']
text:
  command: python benchmarks/text.py --seeds 1
  rows:
  - [Data, Run, Hits@1, F1, Right at 0.9]
  - ['`congress_tweets`', '`best`', '0.877', '0.846', 161 of 166]
  - ['`congress_tweets`', '`best`, no anchors', '0.862', '0.779', 177 of 179]
  - ['`congress_tweets`', '`best`, 5% of the true pairs left', '0.643', '0.356', 7 of 9]
  - ['`congress_tweets`', '`best`, without the text', '0.104', '0.000', '']
  - ['`congress_tweets`', '`best`, the texts shuffled among all posts', '0.074', '0.000', '']
  - ['`congress_tweets`', '`shna`', '0.033', '0.014', '']
  - ['`congress_tweets`', '`shna diagrams=words`', '0.537', '0.534', '']
  - ['`acl_authors`', '`best`', '0.519', '0.171', 4 of 6]
  - ['`acl_authors`', '`best`, no anchors', '0.313', '0.000', '']
  - ['`acl_authors`', '`best`, 5% of the true pairs left', '0.426', '0.088', 1 of 2]
  - ['`acl_authors`', '`best`, without the text', '0.103', '0.000', '']
  - ['`acl_authors`', '`best`, the texts shuffled among all posts', '0.091', '0.000', '']
  - ['`acl_authors`', '`shna`', '0.047', '0.045', '']
  - ['`acl_authors`', '`shna diagrams=words`', '0.264', '0.200', '']
encoder:
  command: python benchmarks/text.py --seeds 1 --encoder sentence-transformers/all-MiniLM-L6-v2
  rows:
  - [Data, Run, Hits@1, F1, Right at 0.9]
  - ['`congress_tweets`', '`best`', '0.887', '0.857', 166 of 169]
  - ['`congress_tweets`', '`best`, no anchors', '0.844', '0.767', 168 of 170]
  - ['`acl_authors`', '`best`', '0.547', '0.226', 6 of 8]
  - ['`acl_authors`', '`best`, no anchors', '0.345', '0.063', 3 of 5]
updates:
  command: python benchmarks/updates.py
  rows:
  - [Batch, 'F1, fresh', 'F1, updated', 'Changes, fresh', 'Changes, updated']
  - ['1', '0.687', '0.728', '2,750', '824']
  - ['2', '0.601', '0.630', '2,122', '1,385']
  - ['3', '0.542', '0.577', '3,260', '1,729']
  - ['4', '0.505', '0.542', '2,203', '1,561']
  - ['5', '0.472', '0.516', '2,373', '1,588']
updates_on_small_data:
  command: python benchmarks/updates.py --datasets yeast maggot_brain calls_texts --methods best shna parrot final
  rows:
  - [Method, '`yeast`', '`maggot_brain`', '`calls_texts`']
  - ['`best`', '23%, -0.012', '65%, 0.000', '64%, -0.009']
  - ['`shna`', '9%, -0.015', '48%, -0.007', '43%, -0.022']
  - ['`parrot`', '44%, -0.014', '68%, +0.003', '52%, 0.000']
  - ['`final`', '13%, -0.125', '29%, -0.020', '29%, -0.024']
several_networks:
  command: python benchmarks/several_networks.py
  rows:
  - [Data, Run, F1, Hits@1, Precision, expected, Of the matches scored 0.9 or more]
  - ['`arxiv_layers`', Each two alone, '0.434', '', '0.876', '', '']
  - ['', Merged, '0.465', '0.391', '0.863', '0.693', '0.994']
  - ['', With paths, '0.471', '0.430', '0.828', '0.721', '0.992']
  - ['`copenhagen`', Each two alone, '0.374', '', '0.807', '', '']
  - ['', Merged, '0.372', '0.347', '0.793', '0.818', '0.981']
  - ['', With paths, '0.369', '0.347', '0.794', '0.827', '0.967']
questions:
  command: python benchmarks/review.py
  rows:
  - [Data, Errors at the start, 20 questions, 40 questions, 60 questions, 80 questions, Fewer errors, Seeds won]
  - ['`maggot_brain`', '141', 110 / 126, 86 / 115, 68 / 109, 56 / 103, 30.3%, 5 of 5]
  - ['`calls_texts`', '230', 200 / 215, 187 / 202, 169 / 201, 158 / 184, 11.3%, 5 of 5]
  - ['`yeast`', '333', 320 / 333, 281 / 324, 258 / 316, 231 / 306, 15.0%, 5 of 5]
new_accounts:
  command: python benchmarks/new_accounts.py --only historical_people febrl acm_dblp congress_tweets
  rows:
  - [Data, F1, of a full run, Hits@1, of a full run, Right at 0.9, with 90% strangers]
  - ['`historical_people`', '0.929', '0.946', '0.947', '0.960', 386 of 387, '0.976']
  - ['`febrl`', '1.000', '1.000', '1.000', '1.000', 490 of 490, '1.000']
  - ['`acm_dblp`', '0.785', '0.824', '0.784', '0.791', 608 of 611, '0.954']
  - ['`congress_tweets`', '0.715', '0.869', '0.847', '0.872', 18 of 18, '1.000']
queries:
  command: python benchmarks/query_speed.py
  rows:
  - [Users a side, 'Fit, s', 'Build and save, s', GiB on disk, 'Load, s', 'Median query, ms', 99th percentile, 'Adding 1,000, s', Their F1]
  - ['100,000', '32', '14', '0.25', '0.15', '36', '48', '1.00', '0.996']
  - ['1,000,000', '330', '146', '2.40', '1.14', '46', '80', '2.40', '0.991']
page:
  command: python benchmarks/review_page.py
  rows:
  - [Users a side, Seconds to write, 'Page, MB', Seconds to open, First search, An answer]
  - ['20,000', '2.6', '12.1', '1.4', '0.3', '0.3']
  - ['1,000,000', '17.1', '62.4', '6.3', '1.4', '0.8']
