//! Holds every answer that a test gets to the OpenAPI document.

use std::sync::LazyLock;

use serde_json::Value;

pub static OPENAPI: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(include_str!("../../src/http/openapi.json")).unwrap());

/// Panics unless the document has this status for the request, and a schema that `answer` fits.
/// A request that succeeded must fit its schema too.
#[track_caller]
pub fn assert_documented(method: &str, target: &str, request: &str, status: u16, answer: &Value) {
    let check = |holder: &Value, value: &Value| {
        let mut media = holder["content"].as_object().into_iter().flat_map(|all| all.values());
        media.next().map_or(Ok(()), |media| fits(&media["schema"], value))
    };
    let verdict = match operation(method, target) {
        None if matches!(status, 404 | 405) => {
            fits(&OPENAPI["components"]["schemas"]["Error"], answer)
        }
        None => Err("no such operation".into()),
        Some(operation) => match response(operation, status) {
            None => Err("no such status".into()),
            Some(response) => check(resolved(response), answer).and_then(|()| {
                let sent = serde_json::from_str(request).ok().filter(|_| status < 300);
                sent.map_or(Ok(()), |sent| check(&operation["requestBody"], &sent))
            }),
        },
    };
    if let Err(fault) = verdict {
        panic!("{method} {target} gave {status}, against openapi.json: {fault}\n{answer}");
    }
}

/// What a `$ref` points to, or else the value itself.
pub fn resolved(value: &Value) -> &Value {
    match value["$ref"].as_str() {
        Some(target) => resolved(OPENAPI.pointer(&target[1..]).expect(target)),
        None => value,
    }
}

fn response(operation: &Value, status: u16) -> Option<&Value> {
    let responses = &operation["responses"];
    responses.get(status.to_string()).or(responses.get("default").filter(|_| status >= 400))
}

fn operation(method: &str, target: &str) -> Option<&'static Value> {
    let (paths, path) = (OPENAPI["paths"].as_object()?, target.split('?').next()?);
    let matches = |template: &str| {
        let (wanted, given) = (template.split('/'), path.split('/'));
        wanted.clone().count() == given.clone().count()
            && wanted.zip(given).all(|(wanted, given)| wanted == given || wanted.starts_with('{'))
    };
    let templated = || paths.iter().find(|(template, _)| matches(template)).map(|(_, item)| item);
    paths.get(path).or_else(templated)?.get(method.to_lowercase())
}

/// Stricter than JSON Schema, in that a field which is not described is a fault.
fn fits(schema: &Value, value: &Value) -> Result<(), String> {
    let schema = resolved(schema);
    if schema == true {
        return Ok(());
    }
    if let Some(choices) = schema["anyOf"].as_array() {
        let tried = choices.iter().map(|choice| fits(choice, value));
        return tried.reduce(|first, next| next.or(first)).unwrap();
    }
    let types =
        schema["type"].as_array().map_or(std::slice::from_ref(&schema["type"]), Vec::as_slice);
    if !types.iter().any(|name| is_of_type(value, name.as_str().unwrap())) {
        return Err(format!("{value} is not of type {}", schema["type"]));
    }
    if schema["enum"].as_array().is_some_and(|allowed| !allowed.contains(value)) {
        return Err(format!("{value} is not among {}", schema["enum"]));
    }
    for name in schema["required"].as_array().into_iter().flatten() {
        value.get(name.as_str().unwrap()).ok_or(format!("{name} is missing"))?;
    }
    for (name, field) in value.as_object().into_iter().flatten() {
        let others = schema.get("additionalProperties").filter(|others| **others != false);
        let described = schema["properties"].get(name).or(others);
        let described = described.ok_or(format!("`{name}` is not described"))?;
        fits(described, field).map_err(|fault| format!("{name}: {fault}"))?;
    }
    value.as_array().into_iter().flatten().try_for_each(|item| fits(&schema["items"], item))
}

fn is_of_type(value: &Value, name: &str) -> bool {
    match value {
        Value::Null => name == "null",
        Value::Bool(_) => name == "boolean",
        Value::Number(number) => name == "number" || (name == "integer" && !number.is_f64()),
        Value::String(_) => name == "string",
        Value::Array(_) => name == "array",
        Value::Object(_) => name == "object",
    }
}
