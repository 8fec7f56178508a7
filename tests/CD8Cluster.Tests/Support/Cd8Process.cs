using System.Collections.Concurrent;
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

/// <summary>
/// The `cd8` command as a real process: the installed one that CD8_TOOL names, or else the one built with the tests.
/// Disposing it ends it.
/// </summary>
internal sealed class Cd8Process : IDisposable
{
    public static readonly string[] Built = ["dotnet", Path.Combine(AppContext.BaseDirectory, "cd8.dll")];

    private static readonly string[] Usual = Environment.GetEnvironmentVariable("CD8_TOOL") is { Length: > 0 } tool
        ? [tool]
        : Built;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(4);

    private readonly CancellationTokenSource kill = new();
    private readonly MemoryStream output = new();
    private readonly ConcurrentQueue<string> errorLines = [];
    private readonly CliWrap.CommandTask<CliWrap.CommandResult> running;

    public Cd8Process(
        string folder,
        IEnumerable<string> arguments,
        IReadOnlyDictionary<string, string?>? environment = null,
        string[]? command = null
    )
    {
        command ??= Usual;
        running = CliWrap
            .Cli.Wrap(command[0])
            .WithArguments([.. command[1..], .. arguments])
            .WithWorkingDirectory(folder)
            .WithEnvironmentVariables(environment ?? new Dictionary<string, string?>())
            .WithValidation(CliWrap.CommandResultValidation.None)
            .WithStandardOutputPipe(CliWrap.PipeTarget.ToStream(Stream.Synchronized(output)))
            .WithStandardErrorPipe(CliWrap.PipeTarget.ToDelegate(errorLines.Enqueue, Encoding.UTF8))
            .ExecuteAsync(kill.Token);
    }

    public int Id => running.ProcessId;

    /// <summary>Standard output so far.</summary>
    public string Output
    {
        get
        {
            lock (output)
            {
                return Encoding.UTF8.GetString(output.ToArray());
            }
        }
    }

    /// <summary>Standard error so far.</summary>
    public string Error => string.Concat(errorLines.Select(line => $"{line}\n"));

    public static async Task<Cd8Result> RunAsync(string folder, params string[] arguments)
    {
        using var process = new Cd8Process(folder, arguments);
        return await process.WaitAsync();
    }

    public async Task<Cd8Result> WaitAsync()
    {
        CliWrap.CommandResult result = await running.Task.WaitAsync(Patience, TestContext.Current.CancellationToken);
        return new(result.ExitCode, Output, Error);
    }

    /// <summary>Fails if the process ends, or too long passes, before the condition holds.</summary>
    public async Task WaitUntilAsync(Func<bool> condition)
    {
        var clock = Stopwatch.StartNew();
        while (!condition() && !running.Task.IsCompleted && clock.Elapsed < Patience)
        {
            await Task.Delay(20);
        }

        Assert.True(condition(), $"The awaited condition never held:\n{Error}");
    }

    /// <summary>Sends a signal, such as TERM, to this process alone.</summary>
    public async Task SignalAsync(string name)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Needs POSIX signals.");
        await CliWrap.Cli.Wrap("sh").WithArguments(["-c", $"kill -{name} {Id}"]).ExecuteAsync();
    }

    public void Kill()
    {
        kill.Cancel();
        ((Task)running.Task).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
    }

    public void Dispose()
    {
        Kill();
        kill.Dispose();
        output.Dispose();
    }
}
