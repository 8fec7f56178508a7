using CD8Cluster.Storage;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Storage;

/// <summary>A preloaded library stands in for a file system that is over its quota, or that has no locks.</summary>
[Trait("Tier", "Slow")]
public sealed class FileSystemFaultTests : IDisposable
{
    private const string Faults = """
        #define _GNU_SOURCE
        #include <errno.h>
        #include <fnmatch.h>
        #include <stdio.h>
        #include <stdlib.h>
        #include <unistd.h>

        int fsync(int file) {
            char link[64], path[4096] = {0};
            sprintf(link, "/proc/self/fd/%d", file);
            errno = EDQUOT;
            return readlink(link, path, sizeof path - 1) > 0 && fnmatch(getenv("OVER_QUOTA"), path, 0) == 0 ? -1 : 0;
        }

        int flock(int file, int operation) {
            errno = ENOSYS;
            return -1;
        }
        """;

    private readonly ToyFolder toy = new();

    public void Dispose() => toy.Dispose();

    [Theory]
    [InlineData("*.journal")]
    [InlineData("*/out/work/decay")]
    [InlineData("*/posterior/*")]
    [InlineData("*/out/posterior")]
    public async Task A_file_or_folder_that_does_not_reach_the_disk_fails_the_run(string pattern)
    {
        using Cd8Process run = await StartAsync("run study.toml --out out", pattern);
        Assert.Contains(
            "did not reach the disk: Disk quota exceeded",
            (await run.WaitAsync()).Expect(1).Error,
            StringComparison.Ordinal
        );
        Assert.Null(RunFolder.Open(toy["out"]).Manifest.Results);
    }

    [Fact]
    public async Task A_finished_manifest_is_not_replaced_by_one_that_did_not_reach_the_disk()
    {
        await toy.RunAsync("run study.toml --out out");
        byte[] manifest = File.ReadAllBytes(toy["out/run.json"]);
        using Cd8Process more = await StartAsync("run study.toml --out out --set sampler.accept=400", "*/run.json*");
        (await more.WaitAsync()).Expect(1);
        Assert.Equal(manifest, File.ReadAllBytes(toy["out/run.json"]));
    }

    [Fact]
    public async Task With_no_locks_a_second_run_is_still_kept_out()
    {
        const string Waiting = "run study.toml --out out --threads 0 --listen 127.0.0.1:0";
        using Cd8Process first = await StartAsync(Waiting);
        await first.WaitUntilAsync(() => first.Error.Contains("Listening", StringComparison.Ordinal));
        Assert.Contains("has no locks", first.Error, StringComparison.Ordinal);
        using Cd8Process second = await StartAsync(Waiting);
        Assert.Contains(
            "another process is using",
            (await second.WaitAsync()).Expect(2).Error,
            StringComparison.Ordinal
        );

        toy.Write($"out/{FolderLease.FileName}", "elsewhere\n1\n1\nanother\n1\n");
        Assert.Contains("has taken over", (await first.WaitAsync()).Expect(2).Error, StringComparison.Ordinal);
    }

    // Here the system's lock works, as Lustre's localflock does, but the other machine does not see it.
    [Fact]
    public async Task An_owner_on_another_machine_is_respected_while_it_lives()
    {
        toy.Write($"out/{FolderLock.LockName}", "");
        toy.Write($"out/{FolderLease.FileName}", "elsewhere\n1\n1\nanother\n1\n");
        Assert.Throws<BadInputException>(() =>
            new FolderLock(toy["out"], RunFolder.ManifestName, _ =>
                toy.Write($"out/{FolderLease.FileName}", "elsewhere\n1\n1\nanother\n2\n")
            )
        );

        using FolderLock taken = await Task.Run(() => new FolderLock(toy["out"], RunFolder.ManifestName));
        Assert.StartsWith(Environment.MachineName, FolderLease.Pulse(toy["out"]), StringComparison.Ordinal);
    }

    private async Task<Cd8Process> StartAsync(string arguments, string overQuota = "none")
    {
        Assert.SkipUnless(OperatingSystem.IsLinux() && File.Exists("/usr/bin/cc"), "Needs Linux and a C compiler.");
        if (!File.Exists(toy["faults.so"]))
        {
            await CliWrap
                .Cli.Wrap("/usr/bin/cc")
                .WithArguments(["-shared", "-fPIC", "-o", toy["faults.so"], toy.Write("faults.c", Faults)])
                .ExecuteAsync();
        }

        return new(
            toy.Root,
            arguments.Split(' '),
            new Dictionary<string, string?> { ["LD_PRELOAD"] = toy["faults.so"], ["OVER_QUOTA"] = overQuota }
        );
    }
}
