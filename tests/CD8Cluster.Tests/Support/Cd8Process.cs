using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;

namespace CD8Cluster.Tests.Support;

internal sealed record Cd8Result(int ExitCode, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Output)!;

    public Cd8Result Expect(int exitCode)
    {
        Assert.True(ExitCode == exitCode, $"Expected exit code {exitCode}, but got {ExitCode}:\n{Error}");
        return this;
    }
}

/// <summary>The built `cd8` command as a real process. Disposing it ends it.</summary>
internal sealed class Cd8Process : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(4);

    private readonly Process process;
    private readonly Task<string> output;
    private readonly StringBuilder error = new();

    public Cd8Process(string folder, IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? environment = null)
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "cd8.dll"), .. arguments])
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach ((string name, string value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        process = Process.Start(start)!;
        process.ErrorDataReceived += (_, line) =>
        {
            lock (error)
            {
                error.Append(line.Data).Append(line.Data is null ? "" : "\n");
            }
        };
        process.BeginErrorReadLine();
        output = process.StandardOutput.ReadToEndAsync();
    }

    public int Id => process.Id;

    /// <summary>Standard error so far.</summary>
    public string Error
    {
        get
        {
            lock (error)
            {
                return error.ToString();
            }
        }
    }

    public static async Task<Cd8Result> RunAsync(string folder, params string[] arguments)
    {
        using var running = new Cd8Process(folder, arguments);
        return await running.WaitAsync();
    }

    public async Task<Cd8Result> WaitAsync()
    {
        await process.WaitForExitAsync(TestContext.Current.CancellationToken).WaitAsync(Patience);
        return new(process.ExitCode, await output, Error);
    }

    /// <summary>Fails if the process ends, or too long passes, before the condition holds.</summary>
    public async Task WaitUntilAsync(Func<bool> condition)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); await Task.Delay(20))
        {
            if (process.HasExited || clock.Elapsed > Patience)
            {
                process.WaitForExit(process.HasExited ? Timeout.Infinite : 0);
                Assert.True(condition(), $"The awaited condition never held:\n{Error}");
            }
        }
    }

    /// <summary>Sends a signal, such as TERM, to this process alone.</summary>
    public void Signal(string name)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Needs POSIX signals.");
        using Process kill = Process.Start("sh", ["-c", $"kill -{name} {Id}"]);
        kill.WaitForExit();
    }

    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }
}
