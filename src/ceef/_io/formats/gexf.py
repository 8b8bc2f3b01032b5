"""GEXF 1.1 to 1.3, the format of Gephi. Hierarchies are flattened, and times are ignored."""

from typing import Any, ClassVar

from ceef._graph.source import Source
from ceef._io.document import Document
from ceef._io.formats.xml_files import UNKNOWN, Element, Walker
from ceef._io.records import ID_KEYS, GraphRecords, merged_attribute

_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False, "mixed": False}
_BUILT_IN = ("label", "weight", "kind")


def read(document: Document) -> list[Source]:
    return _Gexf(document).read()


class _Gexf(Walker):
    name = "GEXF"
    domain = "gexf.net/"
    children: ClassVar = {
        "gexf": {"graph", "meta"},
        "graph": {"attributes", "nodes", "edges"},
        "attributes": {"attribute"},
        "attribute": {"default"},
        "nodes": {"node"},
        "edges": {"edge"},
        "node": {"attvalues", "nodes", "edges"},
        "edge": {"attvalues"},
        "attvalues": {"attvalue"},
        UNKNOWN: set(),
    }

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.titles: dict[tuple[str, str], str] = {}
        """Each attribute's name, by the kind of element and the attribute's id."""
        self.dynamic = False
        self.by_networkx = b"<creator>NetworkX" in document.data[:4096]

    def start(self, tag: str, attributes: dict[str, str], parent: Element) -> Any:
        if tag in ID_KEYS:
            graph, ids = self.graphs[-1], self.ids(attributes, tag)
            kind, values = attributes.get("type", "").strip().lower(), {}
            if self.by_networkx and kind and kind not in _DIRECTIONS:
                values["type"] = attributes.pop("type")  # It writes an attribute of that name here.
            flag = self.flag(attributes, "type", _DIRECTIONS) if tag == "edge" else None
            graph.stays_directed |= kind == "mutual" and bool(graph.directed)
            directed = bool(graph.directed if flag is None else flag)
            return graph.of(tag).add(self.position, ids, {}, directed), attributes, values
        if tag == "attvalue":
            owner = self.open[-2]
            key = attributes.get("for") or self.required(attributes, "id", tag)
            name = self.titles.get((owner.tag, key), key)
            if self.dynamic and "weight" in (key, name.lower()):  # It overrides the static one.
                owner.value[1].pop(name := "weight", None)
            merged_attribute(owner.value[2], name, attributes.get("value", "").strip())
        elif tag == "attributes":
            self.dynamic |= attributes.get("mode") == "dynamic"
            return attributes.get("class", "node")
        elif tag == "attribute":
            key = self.required(attributes, "id", tag)
            self.titles[parent.value, key] = attributes.get("title", key)
            return parent.value, attributes.get("title", key)
        elif tag == "graph":
            directed = bool(self.flag(attributes, "defaultedgetype", _DIRECTIONS))
            self.graphs.append(GraphRecords(self.document.data, directed))
            if attributes.get("mode") == "dynamic":
                self.dynamic = True
                self.document.notes.append("It is dynamic; the edges of all times are included.")
        return None

    def end(self, element: Element, text: str, parent: Element) -> None:
        if element.tag in ID_KEYS:
            index, attributes, values = element.value
            built_in = {name: attributes[name] for name in _BUILT_IN if name in attributes}
            self.graphs[-1].of(element.tag).describe(index, values | built_in)
        elif element.tag == "default":
            kind, name = parent.value
            self.graphs[-1].of("edge" if kind == "edge" else "node").defaults[name] = text
        elif element.tag == "graph" and "weight" in self.graphs[-1].edges.columns:
            self.graphs[-1].edges.defaults.setdefault("weight", "1")
