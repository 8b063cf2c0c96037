//! GraphML, as the Internet Topology Zoo, NetworkX and yEd write it.

use foldhash::HashMap;
use roxmltree::{Document, Node};

use super::draft::{Draft, Labelled, Link};
use super::notes::Notes;
use super::notes::Treatment::{Assumed, Dropped, Warning};
use super::{directions, speed};
use crate::formats::error::{Flaw, quoted};
use crate::model::{LinkSpec, Mbps, Millis, NodeSpec, great_circle_km};

/// Light in glass.
const KM_PER_MS: f64 = 200.0;

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Flaw> {
    let document = Document::parse(text).map_err(|error| match error {
        roxmltree::Error::DtdDetected => Flaw::new("a DOCTYPE is not read; remove it"),
        _ => Flaw::new(format!("not XML: {error}")),
    })?;
    let root = document.root_element();
    let mut graphs = children(root, "graph").filter(|_| root.has_tag_name("graphml"));
    let graph = graphs.next().ok_or_else(|| Flaw::new("not GraphML: no <graph> in a <graphml>"))?;
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let line = |element: Node| 1 + line_ends.partition_point(|&end| end < element.range().start);
    let all = |tag: &'static str| graph.descendants().filter(move |it| it.has_tag_name(tag));
    for other in graphs.chain(all("hyperedge")) {
        let what = "hyperedges, and graphs after the first";
        draft.notes.add(Dropped, what, format_args!("line {}", line(other)));
    }

    let keys = Keys::new(root, "node");
    let (mut indices, mut nodes) = (HashMap::default(), Vec::new());
    for element in all("node") {
        let flaw = |cause: String| Flaw::new(cause).at(line(element));
        let id = element.attribute("id").ok_or_else(|| flaw("a node has no `id`".into()))?;
        if indices.insert(id, nodes.len()).is_some() {
            return Err(flaw(format!("the node id {} is used twice", quoted(id))));
        }
        nodes.push(node(id, &keys.data(element), &mut draft.notes));
    }
    draft.add_nodes(nodes);

    let keys = Keys::new(root, "edge");
    let mut one_way = Vec::new();
    for element in all("edge") {
        let end = |side| {
            let id = element.attribute(side).unwrap_or_default();
            let unknown = || Flaw::new(format!("no node has the id {}", quoted(id))).of(side);
            let index = indices.get(id).ok_or_else(|| unknown().at(line(element)))?;
            Ok::<_, Flaw>(&draft.nodes[*index].1)
        };
        let (a, b, data) = (end("source")?, end("target")?, keys.data(element));
        let spec = LinkSpec { a: a.name.clone(), b: b.name.clone(), ..LinkSpec::default() };
        let mut link = Link { spec, capacity: None, place: draft.place(line(element)) };
        link.capacity = capacity(&link, &data, &mut draft.notes);
        link.spec.delay_ms = data.number(&["delay_ms", "latency_ms"]).map(Millis);
        if link.spec.delay_ms.is_none() && a.name != b.name {
            link.spec.delay_ms = fibre_delay(a, b);
            match link.spec.delay_ms {
                Some(_) => draft.notes.state(Assumed, "delays are those of straight fibre"),
                None => draft.notes.add(Assumed, "no delay where an end has no position", &link),
            }
        }
        let by_default = || graph.attribute("edgedefault") == Some("directed");
        match element.attribute("directed").map_or_else(by_default, |it| it == "true" || it == "1")
        {
            true => one_way.push(link),
            false => draft.links.push(link),
        }
    }
    draft.links.extend(directions::pair(one_way, &mut draft.notes));
    Ok(())
}

fn node(id: &str, data: &Data<'_>, notes: &mut Notes) -> Labelled {
    let drawn = || {
        let mut drawing = children(data.element, "data").flat_map(|data| data.descendants());
        drawing.find(|it| it.has_tag_name("NodeLabel"))?.text()
    };
    let label = match data.text(&["label", "name"]).or_else(drawn) {
        // The Zoo's name for a point where lines on a map meet.
        Some("None") if data.text(&["hyperedge"]) == Some("1") => "junction",
        label => label.unwrap_or(id),
    };
    if data.text(&["internal"]) == Some("0") {
        notes.add(Warning, "nodes of other networks are kept, and may carry traffic", label);
    }
    let (lon, lat) = (data.number(&["longitude", "lon"]), data.number(&["latitude", "lat"]));
    Labelled {
        id: id.into(),
        spec: NodeSpec { name: label.into(), lon, lat, ..Default::default() },
    }
}

fn capacity(link: &Link, data: &Data<'_>, notes: &mut Notes) -> Option<Mbps> {
    const UNITLESS: [&str; 3] = ["capacity", "bandwidth", "speed"];
    let split = || Some([data.text(&["linkspeed"])?, data.text(&["linkspeedunits"])?].concat());
    let stated = (data.number(&["capacity_mbps"]).and_then(speed::measured))
        .or_else(|| speed::measured(data.number(&["linkspeedraw"])? / 1e6))
        .or_else(|| speed::labelled(&split()?))
        .or_else(|| speed::labelled(data.text(&UNITLESS)?));
    if stated.is_some() {
        return stated;
    }
    if let Some(bare) = data.number(&UNITLESS).and_then(speed::measured) {
        notes.state(Assumed, "speeds without a unit are in Mbit/s");
        return Some(bare);
    }
    let mut labels =
        ["linklabel", "linktype", "label"].into_iter().filter_map(|key| data.text(&[key]));
    let (label, rate) = labels.find_map(|label| Some((label, speed::labelled(label)?)))?;
    notes.add(Assumed, "a link's label is its speed", format_args!("{link} ({label})"));
    Some(rate)
}

/// Along the great circle, to the microsecond.
fn fibre_delay(a: &NodeSpec, b: &NodeSpec) -> Option<Millis> {
    let km = great_circle_km([a.lon?, a.lat?], [b.lon?, b.lat?]);
    Some(Millis((km / KM_PER_MS * 1e3).round() / 1e3))
}

fn children<'a>(parent: Node<'a, 'a>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    parent.children().filter(move |child| child.has_tag_name(tag))
}

/// The attributes declared for nodes, or for edges: by name in lower case, the id and the default.
struct Keys<'a>(HashMap<String, Vec<(&'a str, Option<&'a str>)>>);

impl<'a> Keys<'a> {
    fn new(root: Node<'a, 'a>, domain: &str) -> Self {
        let mut keys: HashMap<String, Vec<_>> = HashMap::default();
        let applies =
            |key: &Node| key.attribute("for").is_none_or(|it| it == domain || it == "all");
        for key in children(root, "key").filter(applies) {
            let Some(id) = key.attribute("id") else { continue };
            let default = children(key, "default").next().and_then(|default| default.text());
            let name = key.attribute("attr.name").unwrap_or(id).to_lowercase();
            // NetworkX declares a name once for each type of value that it has.
            keys.entry(name).or_default().push((id, default));
        }
        Self(keys)
    }

    fn data(&'a self, element: Node<'a, 'a>) -> Data<'a> {
        let value = |data: Node<'a, 'a>| Some((data.attribute("key")?, data.text()?));
        Data { keys: self, element, values: children(element, "data").filter_map(value).collect() }
    }
}

/// The attributes of one node or edge.
struct Data<'a> {
    keys: &'a Keys<'a>,
    element: Node<'a, 'a>,
    /// By the key's id.
    values: HashMap<&'a str, &'a str>,
}

impl<'a> Data<'a> {
    /// The first of these attributes that has a value.
    fn text(&self, names: &[&str]) -> Option<&'a str> {
        let keys = || names.iter().filter_map(|&name| self.keys.0.get(name)).flatten();
        let own = keys().filter_map(|(id, _)| self.values.get(id).copied());
        let defaults = keys().filter_map(|&(_, default)| default);
        own.chain(defaults).map(str::trim).find(|text| !text.is_empty())
    }

    fn number(&self, names: &[&str]) -> Option<f64> {
        self.text(names)?.parse().ok().filter(|number: &f64| number.is_finite())
    }
}
