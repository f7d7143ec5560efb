"""The public benchmarks. docs/reference/data-sets.md credits the people who collected and labelled them."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Literal

from shna_bench.data.base import DataSource
from shna_bench.data.sources import published
from shna_bench.data.sources.download import Published, fetch
from shna_bench.registry import register
from shna_bench.support.errors import require

if TYPE_CHECKING:  # `--help` imports this module, so the readers wait until `read`
    from shna_bench.data.network import Dataset, MultiDataset


@dataclass(frozen=True)
class _Benchmark(DataSource):
    base_url: str = "https://raw.githubusercontent.com"  # or a mirror with the same paths

    files: ClassVar[tuple[Published, ...]]

    def cache_key(self, data_dir: Path | None, seed: int) -> object:
        self._paths(data_dir)  # a missing or changed file is an error whether or not the cache has its content
        return self._chosen()

    def _chosen(self) -> tuple[Published, ...]:
        return self.files

    def _paths(self, data_dir: Path | None) -> list[Path]:
        return [fetch(file, data_dir, self.base_url) for file in self._chosen()]


@register("dataset", "foursquare_twitter")
@dataclass(frozen=True)
class FoursquareTwitter(_Benchmark):
    """The directed follow graphs of the paper's crawl, with 1,609 anchors."""

    files = published.FOURSQUARE_TWITTER

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.benchmarks import read_follow_graphs

        return read_follow_graphs(*self._paths(data_dir))


@register("dataset", "foursquare_twitter_split")
@dataclass(frozen=True)
class FoursquareTwitterSplit(_Benchmark):
    """The same graphs, undirected, with the field's standard split: 321 known anchors and 1,288 to find."""

    files = published.FOURSQUARE_TWITTER_SPLIT

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.assembling.bundles import read_mat

        return read_mat(self._paths(data_dir)[0], "foursquare", "twitter")


@register("dataset", "acm_dblp")
@dataclass(frozen=True)
class AcmDblp(_Benchmark):
    """Two co-author graphs with venue counts: 1,265 known anchors and 5,060 to find."""

    files = published.ACM_DBLP

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.assembling.bundles import read_mat

        return read_mat(self._paths(data_dir)[0], "ACM", "DBLP")


@register("dataset", "foursquare_twitter_checkins")
@dataclass(frozen=True)
class FoursquareTwitterCheckins(_Benchmark):
    """Check-ins with time and coordinates, 385 anchors and no follows."""

    files = published.FOURSQUARE_TWITTER_CHECKINS

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.benchmarks import read_checkins

        return read_checkins(*self._paths(data_dir))


@register("dataset", "foursquare_nyc")
@dataclass(frozen=True)
class FoursquareNyc(_Benchmark):
    """Semi-synthetic: real friends and check-ins in New York, dealt out to two sides that share 2,414 users."""

    files = published.FOURSQUARE_NYC

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.city import read_city

        return read_city("foursquare_nyc", self._paths(data_dir)[0], seed)


@register("dataset", "yeast")
@dataclass(frozen=True)
class Yeast(_Benchmark):
    """A network of 1,004 proteins, against itself with less reliable edges added."""

    noise: int = 25  # per cent of edges added: 5 or 25

    files = published.YEAST

    def __post_init__(self) -> None:
        require(self.noise in (5, 25), f"dataset.noise is {self.noise}; set it to 5 or 25.")

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.benchmarks import read_yeast

        return read_yeast(*self._paths(data_dir))

    def _chosen(self) -> tuple[Published, ...]:
        return self.files[0], self.files[1 if self.noise == 5 else 2]


@register("dataset", "facebook_twitter")
@dataclass(frozen=True)
class FacebookTwitter(_Benchmark):
    """Two graphs of friends, with 1,000 anchors."""

    files = published.FACEBOOK_TWITTER

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.benchmarks import read_friends

        return read_friends(*self._paths(data_dir))


@register("dataset", "maggot_brain")
@dataclass(frozen=True)
class MaggotBrain(_Benchmark):
    """The two halves of a fly larva's brain, 620 neurons each, with weighted edges."""

    files = published.MAGGOT_BRAIN

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.benchmarks import read_brain

        return read_brain(*self._paths(data_dir))


@register("dataset", "calls_texts")
@dataclass(frozen=True)
class CallsTexts(_Benchmark):
    """Calls and text messages among students, with their times and 496 anchors."""

    files = published.CALLS_TEXTS

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.benchmarks import read_calls

        return read_calls(*self._paths(data_dir))


@register("dataset", "copenhagen")
@dataclass(frozen=True)
class Copenhagen(_Benchmark):
    """Three networks among students: the calls and texts of calls_texts, and Facebook friends."""

    files = published.COPENHAGEN

    def read(self, data_dir: Path | None, seed: int) -> MultiDataset:
        from shna_bench.data.sources.benchmarks import read_copenhagen

        return read_copenhagen(*self._paths(data_dir))


@register("dataset", "arxiv_layers")
@dataclass(frozen=True)
class ArxivLayers(_Benchmark):
    """Weighted co-author graphs in up to 13 fields, with a network for each."""

    layers: list[int] = field(default_factory=lambda: [2, 12, 6, 3])

    files = published.ARXIV_LAYERS

    def __post_init__(self) -> None:
        is_valid = len(self.layers) == len(set(self.layers) & set(range(1, 14))) > 1
        require(is_valid, f"dataset.layers is {self.layers}; list two or more different numbers from 1 to 13.")

    def cache_key(self, data_dir: Path | None, seed: int) -> object:
        return super().cache_key(data_dir, seed), self.layers

    def read(self, data_dir: Path | None, seed: int) -> MultiDataset:
        from shna_bench.data.sources.benchmarks import read_layers

        return read_layers(self._paths(data_dir)[0], self.layers)


@register("dataset", "flickr_lastfm")
@dataclass(frozen=True)
class FlickrLastfm(_Benchmark):
    """Two sparse graphs with a prior, labels of users and edges, and 451 anchors."""

    files = published.FLICKR_LASTFM

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.assembling.bundles import read_mat

        return read_mat(self._paths(data_dir)[0], "flickr", "lastfm")


@register("dataset", "dbp15k_zh_en")
@dataclass(frozen=True)
class Dbp15kZhEn(_Benchmark):
    """Chinese and English DBpedia, with typed edges and 15,000 anchors."""

    names: Literal["original", "english"] | None = None  # entities' names, as written or all in English

    files = published.DBP15K_ZH_EN

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.benchmarks import read_triples

        return read_triples(*self._paths(data_dir))

    def _chosen(self) -> tuple[Published, ...]:
        return self.files + (published.DBP15K_ZH_EN_NAMES[self.names] if self.names else ())


@register("dataset", "dbpedia_growing")
@dataclass(frozen=True)
class DbpediaGrowing(_Benchmark):
    """French and English DBpedia as they grow in five batches: 3,727 known anchors and up to 37,592 to find."""

    batches: int = 5  # that are added to the base, from 0 to 5

    files = published.DBPEDIA_GROWING

    def __post_init__(self) -> None:
        require(0 <= self.batches <= 5, f"dataset.batches is {self.batches}; set it to a number from 0 to 5.")

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.benchmarks import read_growing_triples

        return read_growing_triples(*self._paths(data_dir))

    def _chosen(self) -> tuple[Published, ...]:
        return self.files[: 4 + 3 * self.batches]


@register("dataset", "abt_buy")
@dataclass(frozen=True)
class AbtBuy(_Benchmark):
    """Two shops' lists of 1,076 products, with name, description and price, and no edges."""

    files = published.ABT_BUY

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.benchmarks import read_products

        return read_products(*self._paths(data_dir))


@register("dataset", "febrl")
@dataclass(frozen=True)
class Febrl(_Benchmark):
    """Two lists of 3,500 synthetic persons, the second with typing errors. About 70% of each are in the other."""

    files = published.FEBRL

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.persons import read_febrl

        return read_febrl(*self._paths(data_dir), seed=seed)


@register("dataset", "historical_people")
@dataclass(frozen=True)
class HistoricalPeople(_Benchmark):
    """Two lists of 3,609 persons from Wikidata, with synthetic errors. About 70% of each are in the other."""

    files = published.HISTORICAL_PEOPLE

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        from shna_bench.data.sources.persons import read_historical_people

        return read_historical_people(self._paths(data_dir)[0], seed)


@register("dataset", "historical_duplicates")
@dataclass(frozen=True)
class HistoricalDuplicates(_Benchmark):
    """One list of 50,578 records of 5,156 persons from Wikidata, with synthetic errors."""

    files = published.HISTORICAL_PEOPLE

    def read(self, data_dir: Path | None, seed: int) -> MultiDataset:
        from shna_bench.data.sources.persons import read_historical_duplicates

        return read_historical_duplicates(*self._paths(data_dir))


@register("dataset", "febrl_duplicates")
@dataclass(frozen=True)
class FebrlDuplicates(_Benchmark):
    """One list of 5,000 records of 2,000 synthetic persons, with typing errors."""

    files = published.FEBRL_DUPLICATES

    def read(self, data_dir: Path | None, seed: int) -> MultiDataset:
        from shna_bench.data.sources.persons import read_febrl_duplicates

        return read_febrl_duplicates(*self._paths(data_dir))


@register("dataset", "cora_citations")
@dataclass(frozen=True)
class CoraCitations(_Benchmark):
    """One list of 1,295 citations of 112 papers."""

    files = published.CORA_CITATIONS

    def read(self, data_dir: Path | None, seed: int) -> MultiDataset:
        from shna_bench.data.sources.persons import read_cora_citations

        return read_cora_citations(*self._paths(data_dir))


@register("dataset", "childcare_sites")
@dataclass(frozen=True)
class ChildcareSites(_Benchmark):
    """One list of 3,337 records of 1,162 sites of childcare in Chicago."""

    files = published.CHILDCARE_SITES

    def read(self, data_dir: Path | None, seed: int) -> MultiDataset:
        from shna_bench.data.sources.persons import read_childcare_sites

        return read_childcare_sites(*self._paths(data_dir))
