using System.Diagnostics;
using System.Text;

namespace CD8Cluster.Benchmarks;

/// <summary>A program that a benchmark has started. Disposing it ends it.</summary>
internal sealed class Child : IDisposable
{
    private const string Announcement = "Listening on ";

    private readonly CancellationTokenSource kill = new();
    private readonly StringBuilder output = new();
    private readonly TaskCompletionSource<string> address = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CliWrap.CommandTask<CliWrap.CommandResult> running;
    private string lastLine = "";

    public Child(string program, IEnumerable<string> arguments)
    {
        running = CliWrap
            .Cli.Wrap(program)
            .WithArguments(arguments)
            .WithValidation(CliWrap.CommandResultValidation.None)
            .WithStandardOutputPipe(CliWrap.PipeTarget.ToStringBuilder(output))
            .WithStandardErrorPipe(CliWrap.PipeTarget.ToDelegate(Hear))
            .ExecuteAsync(kill.Token);
    }

    /// <summary>The `cd8` that was built with the benchmarks.</summary>
    public static Child Cd8(params string[] arguments) =>
        new("dotnet", [Path.Combine(AppContext.BaseDirectory, "cd8.dll"), .. arguments]);

    /// <summary>Where a coordinator listens.</summary>
    public async Task<string> AddressAsync()
    {
        await Task.WhenAny(address.Task, running.Task);
        return address.Task.IsCompleted
            ? await address.Task
            : throw new InvalidOperationException($"cd8 ended: {lastLine}");
    }

    /// <summary>
    /// Waits for it to succeed or to stop at its budget. The peak is the most memory that it had resident.
    /// </summary>
    public async Task<(string Output, double Seconds, long PeakBytes)> WaitAsync(CancellationToken limit = default)
    {
        long peak = 0;
        while (await Task.WhenAny(running.Task, Task.Delay(100, limit)) != running.Task)
        {
            limit.ThrowIfCancellationRequested();
            peak = Math.Max(peak, PeakBytes());
        }

        CliWrap.CommandResult result = await running;
        return result.ExitCode is 0 or 3
            ? (output.ToString(), result.RunTime.TotalSeconds, peak)
            : throw new InvalidOperationException($"Exit code {result.ExitCode}: {lastLine}");
    }

    public void Dispose()
    {
        kill.Cancel();
        ((Task)running.Task).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        kill.Dispose();
    }

    private void Hear(string line)
    {
        lastLine = line;
        if (line.StartsWith(Announcement, StringComparison.Ordinal))
        {
            address.TrySetResult(line[Announcement.Length..].Split(' ')[0]);
        }
    }

    private long PeakBytes()
    {
        try
        {
            using var process = Process.GetProcessById(running.ProcessId);
            return process.PeakWorkingSet64;
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            // It ended between two looks.
            return 0;
        }
    }
}
