//! A graph of operations, in which equal operations on equal operands are one node.
//!
//! Nodes are only ever appended, so operands come before their users, and one sweep in order of
//! [`Id`] visits a whole computation. The same structure holds [complex](super::complex)
//! operations and the [real](super::real) ones that they are lowered to.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::Hash;

/// A node's place in its graph.
pub type Id = usize;

/// The vocabulary of a graph.
pub trait Operation: Copy + Eq + Hash {
    /// What is worked out about each node when it is added.
    type Facts: Copy;
    /// What holds for the whole graph.
    type Context: Clone;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node<Op> {
    pub op: Op,
    operands: [Id; 3],
    arity: u8,
}

impl<Op> Node<Op> {
    pub fn new(op: Op, ids: impl IntoIterator<Item = Id>) -> Self {
        let (mut operands, mut arity) = ([0; 3], 0);
        for id in ids {
            operands[usize::from(arity)] = id;
            arity += 1;
        }
        Self { op, operands, arity }
    }

    pub fn operands(&self) -> &[Id] {
        &self.operands[..self.arity.into()]
    }
}

/// A graph grows through a shared reference, so that [`Handle`]s can have arithmetic operators.
#[derive(Clone)]
pub struct Graph<Op: Operation> {
    pub(super) context: Op::Context,
    nodes: RefCell<Vec<(Node<Op>, Op::Facts)>>,
    ids: RefCell<HashMap<Node<Op>, Id>>,
}

/// A node together with its graph. Arithmetic on handles adds nodes.
#[derive(Clone, Copy)]
pub struct Handle<'g, Op: Operation> {
    pub graph: &'g Graph<Op>,
    pub id: Id,
}

impl<Op: Operation> Graph<Op> {
    pub(super) fn with_context(context: Op::Context) -> Self {
        Self { context, nodes: RefCell::default(), ids: RefCell::default() }
    }

    /// How many nodes there are, whether or not anything needs them.
    pub fn size(&self) -> usize {
        self.nodes.borrow().len()
    }

    pub fn get(&self, id: Id) -> Handle<'_, Op> {
        Handle { graph: self, id }
    }

    /// The node for an operation just as it is given. `facts` is called only if the node is new.
    pub(super) fn intern<'g>(
        &'g self,
        op: Op,
        operands: &[Handle<'g, Op>],
        facts: impl FnOnce() -> Op::Facts,
    ) -> Handle<'g, Op> {
        let node = Node::new(op, operands.iter().map(|operand| operand.id));
        if let Some(&id) = self.ids.borrow().get(&node) {
            return self.get(id);
        }
        let (facts, id) = (facts(), self.size());
        self.nodes.borrow_mut().push((node, facts));
        self.ids.borrow_mut().insert(node, id);
        self.get(id)
    }

    /// The nodes that `results` are made of, operands first.
    pub fn needed(&self, results: impl IntoIterator<Item = Id>) -> Vec<Handle<'_, Op>> {
        self.needed_until(results, |_| false)
    }

    /// Like [`needed`](Self::needed), but stops at the nodes whose values are given.
    pub fn needed_until(
        &self,
        results: impl IntoIterator<Item = Id>,
        is_given: impl Fn(Id) -> bool,
    ) -> Vec<Handle<'_, Op>> {
        let (nodes, mut is_needed) = (self.nodes.borrow(), vec![false; self.size()]);
        results.into_iter().for_each(|id| is_needed[id] = true);
        for id in (0..nodes.len()).rev() {
            if is_needed[id] && !is_given(id) {
                nodes[id].0.operands().iter().for_each(|&operand| is_needed[operand] = true);
            }
        }
        (0..nodes.len()).filter(|&id| is_needed[id]).map(|id| self.get(id)).collect()
    }
}

impl<Op: Operation> Handle<'_, Op> {
    pub fn node(self) -> Node<Op> {
        self.graph.nodes.borrow()[self.id].0
    }

    pub fn op(self) -> Op {
        self.node().op
    }

    pub(super) fn facts(self) -> Op::Facts {
        self.graph.nodes.borrow()[self.id].1
    }

    pub fn operand(self, index: usize) -> Self {
        self.graph.get(self.node().operands()[index])
    }

    pub fn operands(self) -> impl Iterator<Item = Self> {
        (0..self.node().operands().len()).map(move |index| self.operand(index))
    }

    /// Whether it is made of any operation that `is_sought` picks.
    pub fn depends_on(self, is_sought: impl Fn(Op) -> bool) -> bool {
        self.graph.needed([self.id]).into_iter().any(|node| is_sought(node.op()))
    }
}

impl<Op: Operation> PartialEq for Handle<'_, Op> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}
