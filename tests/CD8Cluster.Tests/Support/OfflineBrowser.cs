using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json.Nodes;
using PuppeteerSharp;

namespace CD8Cluster.Tests.Support;

/// <summary>A headless Chromium of the test's own, with no network beyond 127.0.0.1.</summary>
internal sealed class OfflineBrowser : IAsyncDisposable
{
    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome", "chrome", "chrome.exe"];

    private static readonly string[] Flags =
    [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--no-proxy-server",
        "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
    ];

    private readonly IBrowser browser;
    private readonly IPage page;

    private OfflineBrowser(IBrowser browser, IPage page)
    {
        this.browser = browser;
        this.page = page;
        page.Console += (_, logged) => Complaints.Enqueue(logged.Message.Text);
        page.PageError += (_, error) => Complaints.Enqueue(error.Message);
        page.Dialog += (_, opened) => Complaints.Enqueue($"dialog: {opened.Dialog.Message}");
        page.Request += (_, sent) => Requests.Enqueue(sent.Request.Url);
    }

    /// <summary>What the page logged or threw.</summary>
    public ConcurrentQueue<string> Complaints { get; } = [];

    public ConcurrentQueue<string> Requests { get; } = [];

    /// <summary>Skips the test where there is no browser.</summary>
    public static string Find()
    {
        string[] folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        string? onPath = folders
            .SelectMany(folder => Names.Select(name => Path.Combine(folder, name)))
            .FirstOrDefault(File.Exists);
        string? program = Environment.GetEnvironmentVariable("CD8_BROWSER") is { Length: > 0 } named ? named : onPath;
        Assert.SkipWhen(program is null, "Needs Chromium or Chrome: put it on the PATH, or name it in CD8_BROWSER.");
        return program!;
    }

    public static async Task<OfflineBrowser> LaunchAsync(string program)
    {
        // Chromium refuses to start as root with its sandbox on.
        string[] asRoot = Environment.IsPrivilegedProcess && OperatingSystem.IsLinux() ? ["--no-sandbox"] : [];
        IBrowser browser = await Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = program,
                Args = [.. Flags, .. asRoot],
                Timeout = 180_000,
            }
        );
        IPage page = await browser.NewPageAsync();
        page.DefaultTimeout = 180_000;
        await page.SetOfflineModeAsync(true);
        return new(browser, page);
    }

    public async Task OpenAsync(string path, int width)
    {
        Complaints.Clear();
        Requests.Clear();
        await page.SetViewportAsync(new() { Width = width, Height = 800 });
        await page.GoToAsync(new Uri(path).AbsoluteUri);
    }

    public async Task VisitAsync(string address, int width)
    {
        await page.SetOfflineModeAsync(false);
        await OpenAsync(address, width);
    }

    /// <summary>Waits until the page shows all of these at once.</summary>
    public async Task AwaitTextAsync(params string[] wanted)
    {
        var clock = Stopwatch.StartNew();
        string shown = "";
        while (!wanted.All(shown.Contains))
        {
            Assert.True(
                clock.Elapsed < TimeSpan.FromMinutes(2),
                $"Waited for {string.Join(", ", wanted)} in:\n{shown}"
            );
            await Task.Delay(200);
            shown = await page.EvaluateExpressionAsync<string>("document.querySelector('main').textContent");
        }
    }

    public async Task<JsonNode?> EvaluateAsync(string script) =>
        JsonNode.Parse(await page.EvaluateExpressionAsync<string>($"JSON.stringify({script})"));

    public ValueTask DisposeAsync() => browser.DisposeAsync();
}
