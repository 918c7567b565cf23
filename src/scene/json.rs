//! Reading and changing JSON from a file, which may have any shape.

use serde_json::Value;

/// The items of an array, or none of anything else.
pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The items of an object's array.
pub fn list_mut<'a>(object: &'a mut Value, key: &str) -> &'a mut [Value] {
    object.get_mut(key).and_then(Value::as_array_mut).map_or(&mut [], Vec::as_mut_slice)
}

/// The members of an object, or none of anything else.
pub fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

/// An index, a count or an offset. It is cut off where sums and products of a few cannot overflow.
pub fn whole(value: &Value) -> Option<usize> {
    // JSON allows `1.0` for `1`.
    let number = value.as_f64().filter(|number| *number >= 0.0 && number.fract() == 0.0)?;
    Some(number.min((1u64 << 40) as f64) as usize)
}

pub fn numbers<const N: usize>(value: &Value, defaults: [f64; N]) -> [f64; N] {
    std::array::from_fn(|index| value[index].as_f64().unwrap_or(defaults[index]))
}

/// Does nothing to what is no object.
pub fn set(object: &mut Value, key: &str, value: impl Into<Value>) {
    if let Some(object) = object.as_object_mut() {
        object.insert(key.into(), value.into());
    }
}

pub fn remove(object: &mut Value, key: &str) -> Option<Value> {
    object.as_object_mut()?.shift_remove(key)
}

/// Adds to an object's array, which it makes if need be. Returns the item's index.
pub fn push(object: &mut Value, key: &str, item: impl Into<Value>) -> usize {
    let mut items = match object.get_mut(key).map(Value::take) {
        Some(Value::Array(items)) => items,
        _ => Vec::new(),
    };
    let index = items.len();
    items.push(item.into());
    // Converting the list would go through all its items.
    set(object, key, Value::Array(items));
    index
}

/// Keeps some items of an object's array. glTF allows no empty array, so one that is left goes too.
pub fn retain(object: &mut Value, key: &str, keep: impl FnMut(&mut Value) -> bool) {
    if let Some(items) = object.get_mut(key).and_then(Value::as_array_mut) {
        items.retain_mut(keep);
        if items.is_empty() {
            remove(object, key);
        }
    }
}

/// Takes one extension off an object.
pub fn remove_extension(object: &mut Value, name: &str) -> Option<Value> {
    let extensions = object.get_mut("extensions")?;
    let removed = remove(extensions, name);
    if members(extensions).next().is_none() {
        remove(object, "extensions");
    }
    removed
}

/// The JSON pointers of a glTF material's references to textures, those of its extensions too.
pub fn texture_slots(material: &Value) -> Vec<String> {
    let mut slots = Vec::new();
    for (key, value) in members(material).filter(|(key, value)| value.is_object() && *key != "extras") {
        let pointer = format!("/{}", key.replace('~', "~0").replace('/', "~1"));
        if key.ends_with("Texture") {
            slots.push(pointer);
        } else {
            slots.extend(texture_slots(value).into_iter().map(|rest| format!("{pointer}{rest}")));
        }
    }
    slots
}
