use super::{collect, collect_all};
use crate::typed::layout::Form;
use crate::typed::testing::{LOCATION, alone};
use crate::typed::value::{self, Value};
use crate::typed::{array, map, text};
use proptest::prelude::*;

/// A structure with a name, an array of its own type and a map to it.
fn new_node() -> Value {
    let fields = [
        text::new(b"a name that is an object"),
        array::new_cyclic_array(Value::ZERO, 8, LOCATION),
        map::new_map(Form::Number as u64, 1, LOCATION),
    ];
    // SAFETY: the structure has room for these fields, and takes them over.
    unsafe {
        let node = value::new_structure(fields.len(), LOCATION);
        node.body::<[Value; 3]>().write(fields);
        node
    }
}

const OBJECTS_OF_A_NODE: usize = 4;

fn link(from: Value, to: Value, key: usize) {
    // SAFETY: nothing refers to what the containers hold.
    unsafe {
        match key % 2 {
            0 => array::push(from.fields()[1].get(), to.retained()),
            _ => map::set_entry(Value::from_count(key), from.fields()[2].get(), to, LOCATION),
        }
    }
}

proptest! {
    #[test]
    fn just_what_cannot_be_reached_is_freed(links in prop::collection::vec((0..12_usize, 0..12_usize), 0..24), is_held in any::<[bool; 12]>()) {
        alone(|_| {
            let before = value::live_objects();
            let nodes = [(); 12].map(|()| new_node());
            links.iter().enumerate().for_each(|(key, &(from, to))| link(nodes[from], nodes[to], key));
            // They are let go of one by one, those that are not held first.
            let mut roots: Vec<_> = (0..nodes.len()).collect();
            roots.sort_by_key(|&root| !is_held[root]);
            while let Some(root) = roots.pop() {
                unsafe { value::release(nodes[root]) };
                collect();
                let mut reached = roots.clone();
                while let Some(&(_, to)) = links.iter().find(|(from, to)| reached.contains(from) && !reached.contains(to)) {
                    reached.push(to);
                }
                assert_eq!(value::live_objects() - before, reached.len() * OBJECTS_OF_A_NODE);
            }
        });
    }
}

#[test]
fn short_lived_cycles_do_not_pile_up() {
    alone(|_| {
        let before = value::live_objects();
        for key in 0..50_000 {
            let node = new_node();
            link(node, node, key);
            unsafe { value::release(node) };
            assert!(value::live_objects() < before + 20_000);
        }
    });
}

#[test]
fn a_long_ring_needs_no_deep_stack() {
    alone(|_| {
        let (before, first) = (value::live_objects(), new_node());
        let mut last = first.retained();
        for key in 0..30_000 {
            let next = new_node();
            link(last, next, key);
            unsafe { value::release(std::mem::replace(&mut last, next)) };
        }
        link(last, first, 0);
        unsafe { value::release(last) };
        collect_all();
        assert_eq!(value::live_objects() - before, 30_001 * OBJECTS_OF_A_NODE);
        unsafe { value::release(first) };
        collect();
    });
}

#[test]
fn making_any_object_can_start_a_collection() {
    alone(|_| {
        let (before, nodes) = (value::live_objects(), [(); 100].map(|()| new_node()));
        for node in nodes {
            link(node, node, 0);
            // SAFETY: the array takes the new strings over, and then the node is not used again.
            unsafe {
                let payload = array::zeros(value::Kind::Words, 0);
                (0..1000).for_each(|_| array::push(payload, text::new(b"a string that is an object")));
                value::release(node.fields()[0].replace(payload));
                value::release(node);
            }
            assert!(value::live_objects() < before + 40_000);
        }
    });
}
