"""A dashboard page as its callback sends it, without a browser."""


def shown(client, path, query=""):
    inputs = [("url", "pathname", path), ("url", "search", query), ("again", "data", None)]
    body = {
        "output": "page.children",
        "outputs": {"id": "page", "property": "children"},
        "inputs": [dict(zip(("id", "property", "value"), given, strict=True)) for given in inputs],
        "changedPropIds": ["url.pathname"],
    }
    response = client.post("/_dash-update-component", body, "application/json")
    assert response.status_code == 200
    return response.content.decode()
