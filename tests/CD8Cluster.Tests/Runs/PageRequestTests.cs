using System.Net;
using CD8Cluster.Runs.Watching;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Runs;

public class PageRequestTests
{
    private static readonly string[] Pieces =
    [
        "GET /",
        "?",
        "token=",
        "%",
        "&",
        " HTTP/1.1\r\n",
        "\r\n",
        "Host:",
        "localhost",
        ":",
        "a",
    ];

    [Theory]
    [InlineData("GET /?token=abc", "127.0.0.1:8053", HttpStatusCode.OK)]
    [InlineData("HEAD /?x=1&token=abc", "LOCALHOST:9000", HttpStatusCode.OK)]
    [InlineData("GET /?token=abc", "[::1]", HttpStatusCode.OK)]
    [InlineData("GET /", "localhost", HttpStatusCode.Forbidden)]
    [InlineData("GET /?token=ab", "localhost", HttpStatusCode.Forbidden)]
    [InlineData("GET /?token=abc", "example.org:8053", HttpStatusCode.Forbidden)]
    [InlineData("GET /?token=abc", "localhost.example.org", HttpStatusCode.Forbidden)]
    [InlineData("GET /?token=abc", "localhost:1@example.org", HttpStatusCode.Forbidden)]
    [InlineData("GET /?token=abc", "localhost\r\nHost: example.org", HttpStatusCode.BadRequest)]
    [InlineData("GET http://example.org/?token=abc", "localhost", HttpStatusCode.BadRequest)]
    [InlineData("POST /?token=abc", "localhost", HttpStatusCode.MethodNotAllowed)]
    [InlineData("GET /../run.json?token=abc", "localhost", HttpStatusCode.NotFound)]
    public void Only_a_local_reader_with_the_token_has_the_page(string request, string host, HttpStatusCode expected) =>
        Assert.Equal(expected, PageRequest.Judge($"{request} HTTP/1.1\r\nHost: {host}", "abc"));

    [Fact]
    public void No_request_without_the_token_passes() =>
        Gen.Int[0, Pieces.Length - 1]
            .Select(piece => Pieces[piece])
            .Array[0, 14]
            .Check(5000, parts => Assert.NotEqual(HttpStatusCode.OK, PageRequest.Judge(string.Concat(parts), "abc")));
}
