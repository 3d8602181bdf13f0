//! The ready structure `matrix`.

use super::array;
use super::layout::{MATRIX_CELLS, MATRIX_HEIGHT, MATRIX_WIDTH};
use super::value::{self, Kind, Value};
use crate::abi::Location;
use crate::fault;

exports! {
    NEW = new_matrix(location: Location) -> Value;
    /// Sets the width or the height, and keeps the elements that still fit.
    RESIZE = resize_matrix(matrix: Value, field: usize, size: Value, location: Location);
    FAIL_CELL = fail_cell(matrix: Value, row: Value, column: Value, location: Location);
}

fn new_matrix(location: Location) -> Value {
    fault::set_current_place(location);
    let fields = [Value::ZERO, Value::ZERO, array::zeros(Kind::Words, 0)];
    // SAFETY: the structure has room for these fields after its header.
    unsafe {
        let matrix = value::new_structure(fields.len(), location);
        matrix.body::<[Value; 3]>().write(fields);
        matrix
    }
}

/// # Safety
/// The numbers that no longer fit are used again only through another owner.
unsafe fn resize_matrix(matrix: Value, field: usize, size: Value, location: Location) {
    fault::set_current_place(location);
    array::count(
        size,
        if field == MATRIX_WIDTH { b"the width of a matrix" } else { b"the height of a matrix" },
        location,
    );
    let old_width = side(matrix, MATRIX_WIDTH);
    // SAFETY: a count is no object.
    unsafe { matrix.fields()[field].replace(size) };
    let width = side(matrix, MATRIX_WIDTH);
    let cells = array::zeros(Kind::Words, width.saturating_mul(side(matrix, MATRIX_HEIGHT)));
    // SAFETY: the array is new.
    let old_cells = unsafe { matrix.fields()[MATRIX_CELLS].replace(cells) };
    let old_rows = old_cells.elements().chunks(old_width.max(1));
    for (row, old_row) in cells.elements().chunks(width.max(1)).zip(old_rows) {
        row.iter().zip(old_row).for_each(|(cell, old_cell)| cell.swap(old_cell));
    }
    // SAFETY: the matrix was its owner.
    unsafe { value::release(old_cells) };
}

fn fail_cell(matrix: Value, row: Value, column: Value, location: Location) -> ! {
    let height = side(matrix, MATRIX_HEIGHT);
    if row.integer().is_some_and(|row| (1..=height as i64).contains(&row)) {
        array::fail_position(b"the matrix", side(matrix, MATRIX_WIDTH), b"column", column, location)
    }
    array::fail_position(b"the matrix", height, b"row", row, location)
}

fn side(matrix: Value, field: usize) -> usize {
    matrix.fields()[field].get().integer().unwrap_or_default() as usize
}
