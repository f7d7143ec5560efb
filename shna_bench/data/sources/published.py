"""Where the public benchmarks are published, and the checksums of their files."""

from shna_bench.data.sources.download import Published


def _files(name: str, address: str, hashes: dict[str, str]) -> tuple[Published, ...]:
    return tuple(Published(f"{name}/{file}", f"{address}/{file}", sha256) for file, sha256 in hashes.items())


_IONE = "ColaLL/IONE/79465dab3f53958d73b4aab3188785b3572beb62/AcrossNetworkEmbeddingData"
_PARROT = "zhichenz98/PARROT-WWW23/889ed1bc99aacabc4a254e2f22b3d7bfe2a01f13/datasets"
_SIMP = "whd14/SIMP/13656aafb2bc342749ce6a76e71ef53420d0cc48/Datasets/Twitter-Foursquare"
_LIGHT_EA = "MaoXinn/LightEA/dd8e2a3304c1da6c09c31a512bd455d6c24b1417"
_COPENHAGEN = "anjo4656/Data-Mining-Group-1/b4530ae1308a0f667b03309fce2ce04bfb8368fa/data"
_SPLINK = "moj-analytical-services/splink_datasets/75876d806d9eff72072d21878150ee50a96d5f41/data"

FOURSQUARE_TWITTER = (
    Published(
        "foursquare_twitter/foursquare_following.number",
        f"{_IONE}/foursquare/following.number",
        "a84dcaa22f1b13a3a4d94a6721a8171233f5f5fb41b0683e29598af5eb754f16",
    ),
    Published(
        "foursquare_twitter/twitter_following.number",
        f"{_IONE}/twitter/following.number",
        "f5d46a7d1b562d88cad72855145d6e4c995eedf58847959e068bb18dfaf87d13",
    ),
    Published(
        "foursquare_twitter/groundtruth.number",
        f"{_IONE}/twitter_foursquare_groundtruth/groundtruth.number",
        "aeb36e39855c980d891d5e6a6d8b1ef22f0107fc60e9e9f06cfe639a3cb3c434",
    ),
)
FOURSQUARE_TWITTER_SPLIT = (
    Published(
        "foursquare_twitter_split/foursquare-twitter.mat",
        f"{_PARROT}/foursquare-twitter.mat",
        "1b1ba58925969e40f6c0c5c35c2c45c60ae0c5daf377e5156e6ee281a546c051",
    ),
)
ACM_DBLP = (
    Published(
        "acm_dblp/ACM-DBLP-A.mat",
        f"{_PARROT}/ACM-DBLP-A.mat",
        "8a32a7e583c9b33f22375764c4fd5db4332ea2ea36885431deb072ffe9daeb4d",
    ),
)
FOURSQUARE_TWITTER_CHECKINS = (
    Published(
        "foursquare_twitter_checkins/fs_data.txt",
        f"{_SIMP}/fs_data.txt",
        "9e078af371372720097cdcaa3ce335787ff4cd063920a783ccaf6478c45b9aa8",
    ),
    Published(
        "foursquare_twitter_checkins/tt_data.txt",
        f"{_SIMP}/tt_data.txt",
        "8fe310aeb4ac66dc235f1e44514e56d221d340d4e19df74b4b5e4332bbb360af",
    ),
)
YEAST = _files(
    "yeast",
    "idea-iitd/Fugal/14e614be2221dcdce3859c2157d47b22e7f9cac9/data/real%20noise/MultiMagna",
    {
        "yeast0_Y2H1.txt": "d3f54cde85a18b5e2bb17d9ef5b2100addb07ece9194f94523392a8b9525d2b0",
        "yeast5_Y2H1.txt": "56abda2ed337f4145a9f02bed0bda9274b301aee54d257d3227baaabb4020032",
        "yeast25_Y2H1.txt": "19414d0520fba3ff2ecf3191398f149513909e7933e9ec34f0ee1a210b32639f",
    },
)
FACEBOOK_TWITTER = _files(
    "facebook_twitter",
    "MaxQ545/IterAlign/45e0b5753ec7d62895732324c5e8f37c327ca6fc/data/Facebook-Twitter",
    {
        "G1.edgelist": "20232d9dd5a9147f4ccf33bda6d12532cd77c869b708d3874392d798f1b63ca1",
        "G2.edgelist": "d7fd31f06dac5744962e3b5f59e8b5ff0d4d32df21e76aee0b366df294fc80ad",
        "Alignment.json": "2f1c93ed4a383bc7e8b0c2e92dba849e676b9015c5f62c43b833bfab274eec63",
    },
)
MAGGOT_BRAIN = _files(
    "maggot_brain",
    "neurodata/bgm/3cc3cac05c8de90c90ec723dd116c83ed812db45/data/processed_split",
    {
        "maggot_subset_edgelist.csv": "1aa345fa15a114b169eb425e8c0f823fb3af61b27e8209e5a9a1721d6d74b8b0",
        "maggot_subset_nodes.csv": "0be8d6c327b82f8fca7da2b62814cfb8ee98488e0c9b8c7fbcf540e317cb3685",
    },
)
CALLS_TEXTS = _files(
    "calls_texts",
    _COPENHAGEN,
    {
        "calls.csv": "a4f2078e558a482b6cc7fd2c98c9bf22d14ac9723fb764a00ead940967189c57",
        "sms.csv": "2262320d1ec159d8efeaa86dc4ac295f4ad04f3b40fa1d7075ccacd5068f4803",
    },
)
COPENHAGEN = CALLS_TEXTS + _files(
    "calls_texts", _COPENHAGEN, {"fb_friends.csv": "4dabc748bbbeb7bc5697a5606baa518b4898b935fb441a16d4c0d9598eabfdb3"}
)
ARXIV_LAYERS = _files(
    "arxiv_layers",
    "ChuXiaokai/CrossMNA/37a68df95fdb54f46a649f41b2d6b3aac817cb15/node_matching/arXiv",
    {"multiplex.edges": "8406dca3cf9e5aaf1d388e07440fd4ec7750f2ee08d39bcc348d224d6667a09d"},
)
FLICKR_LASTFM = _files(
    "flickr_lastfm",
    "maffia92/FINAL-network-alignment-KDD16/0e5474d812a0ae5b8c3d5e6b4786b882f2074391",
    {"flickr-lastfm.mat": "1fd6716a263df88dfbd61bde2240badc2dad45ea0db609015bd34d518c89ad7e"},
)
DBP15K_ZH_EN = _files(
    "dbp15k_zh_en",
    f"{_LIGHT_EA}/EA_datasets/DBP_ZH_EN",
    {
        "triples_1": "5bd1df6af7b51a0bc1111809c980364455e42f2cc27946cd664861f0d95aafcb",
        "triples_2": "bbab07e5d97247221d742a7ab4e14c20ffdb3125667b2bac2b317a714a07bc48",
        "ref_ent_ids": "f6fc5f4b4c162eb21119697561b38686c48935222c11d07f08edc6efc5414507",
    },
)
DBP15K_ZH_EN_NAMES = {
    "original": _files(
        "dbp15k_zh_en",
        f"{_LIGHT_EA}/EA_datasets/DBP_ZH_EN",
        {
            "ent_ids_1": "6d230db7922b58f6fe31fb75b478d5edcbb3cc7d3f76763b5af8232ff1940082",
            "ent_ids_2": "68d7cccc5334881d386094df3e4f9af479eedf3161ed00ec4d06e0685d510f69",
        },
    ),
    "english": _files(
        "dbp15k_zh_en",
        f"{_LIGHT_EA}/translated_ent_name",
        {"dbp_zh_en.json": "d187deebecf6406527b3a15757e93a782ec7de25e05872e54c1e59d1949424fd"},
    ),
}
DBPEDIA_GROWING = _files(
    "dbpedia_growing",
    "nju-websoft/ContEA/07662c1006d6c99c4b3e44e1908b282ab58453b2/datasets/FR-EN",
    {
        "base/train_links": "2b1b6e4b09f84771f928bfd6ecedb0405198c377b52c775fe4d8f77cfbe60692",
        "base/triples_1": "4a9f7aa6066cd283ba7e8ded9aa2a815e7911dd10da54ca29d43df61aee84129",
        "base/triples_2": "7616536706fb8b5c1181cb2a67196bd49c0d3c6e6a0ab48cf8aac7c2c2bf6143",
        "base/test_links": "27d97a577a86aa6fc79ef8be5a49fd5ad5d32001da12bf8b1736854f8831334f",
        "batch1/new_triples_1": "86f705c1296cbe3b960152b71e6c2622e65c4818310400c50d44714c0507ab67",
        "batch1/new_triples_2": "93306fb9206d61381dd6ea924cd1dde11df1c650ed981b880d1e9df47d2c0624",
        "batch1/new_test_links": "4d53343e4230b7e114a7a3bc997f6a72167c9f6e542ac64050de0625e75e821f",
        "batch2/new_triples_1": "d0fa4485f86908f59a9229c84fb0a3b394611b9b126a3f43b3a81d76bd6e8016",
        "batch2/new_triples_2": "ecc9842dfa9aa8ad7c45ac1f78da5c35290c08c512efe77e5bfd8ff9ebd6b97b",
        "batch2/new_test_links": "d25a35f6c9972b115a3595d1c8e770ea9777deae4c11d2d19533696181c38aeb",
        "batch3/new_triples_1": "ff9c27b283c70ba13218a17ad1fb57b27319b942204d99d554e431c12adf4793",
        "batch3/new_triples_2": "88189ef29e75036165d15fe929d18a001f0bc187316e98435c50122442b791ae",
        "batch3/new_test_links": "a9bb92b8af3f92bab8653415d8470b77027c5a150ca5a73692b3f5a0f9afe3d1",
        "batch4/new_triples_1": "1625299b4db153b9828900f2dba8ea60d72cc06d78c5b092ab20baf28a1481d6",
        "batch4/new_triples_2": "4a75d57f46c18e322cc5c847251e6a391a5e51ca3b9fcc051badba4da27dbbbf",
        "batch4/new_test_links": "4babee12008faa5167ffd6c38b5efc4ad16f47c9200491e5486aa378a53b7f47",
        "batch5/new_triples_1": "7b7d07bb8c77d8c507c5e56db52434431fe665964855d5247875c3ed22705b74",
        "batch5/new_triples_2": "8333df43bde46cd44c79684c37f2b9aff6ae5b602d1e602151d2d6ae108ef041",
        "batch5/new_test_links": "a29c2512aa01b73b05ea985e00804c1850b772ffe3ec657379fd929bb1649d1a",
    },
)
ABT_BUY = _files(
    "abt_buy",
    "AI-team-UoA/pyJedAI/619b00eb18fd536ad51af8b6757d0a1c7955334b/data/ccer/D2",
    {
        "abt.csv": "8370815f2beaeee938459397ef2343d99abf0a40506351ad8db9a70247e64a37",
        "buy.csv": "75ca7059f38587af57f1843cefcb9a8fe3ad14ae21855ab17593d03f0f02cd82",
        "gt.csv": "f78f39dc38609594fe9c8d0f7868a46e51c5684f0a1467b23f9c4a5af219ad7c",
    },
)
FEBRL = _files(
    "febrl",
    f"{_SPLINK}/febrl",
    {
        "dataset4a.csv": "797ffc5072b5d6cbfdcd0bcb603b92be8916fa67fe8e180db366994c5389d3a0",
        "dataset4b.csv": "af0330f0c355b7b12006ac0b8a2de23539d3bc868153f9416fc5ae43cc5f401c",
    },
)
HISTORICAL_PEOPLE = _files(
    "historical_people",
    _SPLINK,
    {"historical_figures_with_errors_50k.parquet": "b8b748402ff37b15c2d5e8a5b9374abe269b9d297aacb7f4c9498365b7cace43"},
)
FEBRL_DUPLICATES = _files(
    "febrl", f"{_SPLINK}/febrl", {"dataset3.csv": "0e667330458ae88dd3d6b9cab39af4e7629a2fef98a810d0ea5f15e48220bdbf"}
)
CORA_CITATIONS = _files(
    "cora_citations",
    "AI-team-UoA/pyJedAI/619b00eb18fd536ad51af8b6757d0a1c7955334b/data/der/cora",
    {
        "cora.csv": "587c8ce5a1d4c2b4c6db1185f5eed7cda89ce0750edf217f2345c9ac6fb056a1",
        "cora_gt.csv": "a51bfcd6c2a7cc829177bc38e466516e195def5996c50b81b83b3e0080bbc453",
    },
)
CHILDCARE_SITES = _files(
    "childcare_sites",
    "dedupeio/dedupe-examples/48916bf09205756a2948a30ec0275ac2e394288d/csv_example",
    {"csv_example_input_with_true_ids.csv": "13cbb7b939c4b201f92b09b6e800ae034f1f783d825dda7095fdaccb2793edaa"},
)
FOURSQUARE_NYC = _files(
    "foursquare_nyc",
    "eXascaleInfolab/LBSN2Vec/5037f178a59336cee24694a220ed20a780550c17",
    {"dataset_connected_NYC.mat": "e05833c2d35ec0cf71cd53e5c9bfc46b25eae73a65fadbd00de760a5f6417fcb"},
)
