using System.Diagnostics;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Analyses;

/// <summary>A headless Chromium of the test's own, with no network, driven through its DevTools port on loopback.</summary>
internal sealed class Browser : IDisposable
{
    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome", "chrome", "chrome.exe"];

    private readonly TempFolder profile = new();
    private readonly ClientWebSocket socket = new() { Options = { Proxy = null } };
    private readonly CancellationTokenSource patience = new(TimeSpan.FromMinutes(5));
    private readonly List<JsonNode> events = [];
    private readonly Process process;
    private string? session;
    private int lastId;

    public Browser(string program)
    {
        string[] flags =
        [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-port=0", $"--user-data-dir={profile.Root}",

            // Chromium refuses to start as root with its sandbox on.
            .. Environment.IsPrivilegedProcess && OperatingSystem.IsLinux() ? ["--no-sandbox"] : Array.Empty<string>(),
            "about:blank",
        ];
        process = Process.Start(new ProcessStartInfo(program, flags) { RedirectStandardError = true })!;
    }

    /// <summary>What the page logged or threw.</summary>
    public IEnumerable<string> Complaints => events
        .Where(message => (string?)message["method"] is "Log.entryAdded" or "Runtime.exceptionThrown" or "Runtime.consoleAPICalled" or "Page.javascriptDialogOpening").Select(message => message.ToJsonString());

    public IEnumerable<string> Requests => events.Where(message => (string?)message["method"] == "Network.requestWillBeSent").Select(message => (string)message["params"]!["request"]!["url"]!);

    /// <summary>Skips the test where there is no browser.</summary>
    public static string Find()
    {
        string? program = Environment.GetEnvironmentVariable("CD8_BROWSER") is { Length: > 0 } named ? named
            : (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).SelectMany(folder => Names.Select(name => Path.Combine(folder, name))).FirstOrDefault(File.Exists);
        Assert.SkipWhen(program is null, "Needs Chromium or Chrome: put it on the PATH, or name it in CD8_BROWSER.");
        return program!;
    }

    public async Task OpenAsync(string path, int width)
    {
        session ??= await ConnectAsync();
        events.Clear();
        await SendAsync("Emulation.setDeviceMetricsOverride", new() { ["width"] = width, ["height"] = 800, ["deviceScaleFactor"] = 1, ["mobile"] = false });
        string url = new Uri(path).AbsoluteUri;
        await SendAsync("Page.navigate", new() { ["url"] = url });
        while (!events.Any(message => (string?)message["method"] == "Page.loadEventFired") || (string?)await EvaluateAsync("document.readyState + location.protocol") != "completefile:")
        {
            await Task.Delay(50, patience.Token);
            await SendAsync("Page.enable", []);
        }
    }

    public async Task<JsonNode?> EvaluateAsync(string script)
    {
        JsonNode reply = await SendAsync("Runtime.evaluate", new() { ["expression"] = script, ["returnByValue"] = true });
        Assert.True(reply["exceptionDetails"] is null, reply.ToJsonString());
        return reply["result"]!["value"];
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
        socket.Dispose();
        patience.Dispose();
        try
        {
            profile.Dispose();
        }
        catch (IOException)
        {
            // A child of the browser may still be writing its profile as it dies.
        }
    }

    private async Task<string> ConnectAsync()
    {
        const string Announcement = "DevTools listening on ";
        var said = new StringBuilder();
        string? line;
        while ((line = await process.StandardError.ReadLineAsync(patience.Token)) is not null && !line.StartsWith(Announcement, StringComparison.Ordinal))
        {
            said.AppendLine(line);
        }

        Assert.True(line is not null, $"The browser did not start:\n{said}");
        _ = process.StandardError.ReadToEndAsync(CancellationToken.None);
        await socket.ConnectAsync(new(line[Announcement.Length..]), patience.Token);
        JsonNode target = await SendAsync("Target.createTarget", new() { ["url"] = "about:blank" });
        session = (string)(await SendAsync("Target.attachToTarget", new() { ["targetId"] = (string)target["targetId"]!, ["flatten"] = true }))["sessionId"]!;
        foreach (string domain in (string[])["Page", "Runtime", "Log", "Network"])
        {
            await SendAsync($"{domain}.enable", []);
        }

        await SendAsync("Network.emulateNetworkConditions", new() { ["offline"] = true, ["latency"] = 0, ["downloadThroughput"] = -1, ["uploadThroughput"] = -1 });
        return session;
    }

    private async Task<JsonNode> SendAsync(string method, JsonObject parameters)
    {
        var request = new JsonObject { ["id"] = ++lastId, ["method"] = method, ["params"] = parameters };
        if (session is not null)
        {
            request["sessionId"] = session;
        }

        await socket.SendAsync(Encoding.UTF8.GetBytes(request.ToJsonString()), WebSocketMessageType.Text, true, patience.Token);
        byte[] piece = new byte[1 << 16];
        while (true)
        {
            using var bytes = new MemoryStream();
            for (bool ended = false; !ended;)
            {
                WebSocketReceiveResult received = await socket.ReceiveAsync(piece, patience.Token);
                bytes.Write(piece, 0, received.Count);
                ended = received.EndOfMessage;
            }

            JsonNode message = JsonNode.Parse(bytes.ToArray())!;
            if ((int?)message["id"] == lastId)
            {
                return message["result"] ?? throw new InvalidOperationException($"{method}: {message.ToJsonString()}");
            }

            events.Add(message);
        }
    }
}
