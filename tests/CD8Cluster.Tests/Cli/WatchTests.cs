using CD8Cluster.Tests.Actors;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Cli;

/// <summary>The live page, in a real browser.</summary>
[Trait("Tier", "Slow")]
public sealed class WatchTests : IDisposable
{
    private const int PhoneWidth = 360;

    private readonly ToyFolder toy = new();

    public void Dispose() => toy.Dispose();

    [Fact]
    public async Task It_follows_a_cluster_run_through_a_crash_to_its_end_without_being_reloaded()
    {
        string program = OfflineBrowser.Find();
        using var port = new ClosedPort();
        port.Dispose();
        Directory.CreateDirectory(toy["out"]);
        using var watch = new Cd8Process(toy.Root, ["watch", "out"]);
        await using OfflineBrowser browser = await OfflineBrowser.LaunchAsync(program);
        string address = await AddressAsync(watch);
        await browser.VisitAsync(address, PhoneWidth);
        await browser.AwaitTextAsync("Waiting for the run to start");

        string[] run = ["run", "study.toml", "--out", "out", "--set", "report.note=<script>alert(1)</script>"];
        string[] endless = ["--set", "sampler.accept=10000000", "--set", "sampler.tolerance=0.16"];
        using (var first = new Cd8Process(toy.Root, [.. run, .. endless, "--threads", "0", "--listen", port.Address]))
        using (new Cd8Process(toy.Root, ["worker", "--join", port.Address, "--threads", "1"]))
        {
            await browser.AwaitTextAsync(
                "Running: ",
                "joined from",
                "draws a second",
                "Posteriors so far",
                "95% bands",
                "<script>"
            );
            Assert.True((bool)(await browser.EvaluateAsync($"document.documentElement.scrollWidth <= {PhoneWidth}"))!);
        }

        await browser.AwaitTextAsync("has fallen silent");
        using (var second = new Cd8Process(toy.Root, [.. run, .. endless, "--threads", "0", "--listen", port.Address]))
        {
            await browser.AwaitTextAsync("Running: waiting for workers");
            await second.SignalAsync("TERM");
            await browser.AwaitTextAsync("Not running, and unfinished");
        }

        Assert.Empty(browser.Complaints);
        Assert.All(browser.Requests, request => Assert.Equal(address, request));
        await watch.SignalAsync("TERM");
        (await watch.WaitAsync()).Expect(0);
        await browser.AwaitTextAsync("This page has lost cd8 watch");
    }

    [Fact]
    public async Task It_shows_a_sweep_and_changes_nothing_in_its_folder()
    {
        toy.Write("sweep.toml", "study = 'study.toml'\n[grid]\nsampler.tolerance = [0.6, 0.8]\n");
        await toy.RunAsync("sweep sweep.toml --out out");
        (string, DateTime)[] before = Files();
        using var watch = new Cd8Process(toy.Root, ["watch", "out"]);
        await using OfflineBrowser browser = await OfflineBrowser.LaunchAsync(OfflineBrowser.Find());
        await browser.VisitAsync(await AddressAsync(watch), 1200);
        await browser.AwaitTextAsync("Complete.", "2 of 2 cells are complete", "P(decay)", "bits learnt");
        Assert.Equal(before, Files());
        Assert.Contains("is not a run folder", (await toy.RunAsync("watch .", 2)).Error, StringComparison.Ordinal);

        (string, DateTime)[] Files() =>
            [
                .. Directory
                    .GetFiles(toy["out"], "*", SearchOption.AllDirectories)
                    .Order()
                    .Select(path => (path, File.GetLastWriteTimeUtc(path))),
            ];
    }

    private static async Task<string> AddressAsync(Cd8Process watch)
    {
        await watch.WaitUntilAsync(() => watch.Output.EndsWith('\n'));
        return watch.Output.Trim();
    }
}
