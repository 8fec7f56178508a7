using System.Diagnostics;

namespace CD8Cluster.Benchmarks.Cluster;

/// <summary>The built `cd8` as a process of its own. Disposing it ends it.</summary>
internal sealed class Cd8Child : IDisposable
{
    private const string Announcement = "Listening on ";

    private readonly Process process;
    private readonly TaskCompletionSource<string> address = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private string lastLine = "";

    public Cd8Child(params string[] arguments)
    {
        process = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "cd8.dll"), .. arguments]) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        process.ErrorDataReceived += (_, line) =>
        {
            lastLine = line.Data ?? lastLine;
            if (line.Data is null)
            {
                address.TrySetException(new InvalidOperationException($"cd8 ended: {lastLine}"));
            }
            else if (line.Data.StartsWith(Announcement, StringComparison.Ordinal))
            {
                address.TrySetResult(line.Data[Announcement.Length..].Split(' ')[0]);
            }
        };
        process.BeginErrorReadLine();
        process.BeginOutputReadLine();
    }

    public Task<string> Address => address.Task;

    /// <summary>Waits for it to succeed, and returns the most memory that it had resident.</summary>
    public async Task<long> PeakBytesAsync(CancellationToken limit)
    {
        long peak = 0;
        for (Task exited = process.WaitForExitAsync(limit); !exited.IsCompleted; await Task.WhenAny(exited, Task.Delay(50, limit)))
        {
            try
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            catch (InvalidOperationException) when (process.HasExited)
            {
                // It ended between the two looks.
            }
        }

        limit.ThrowIfCancellationRequested();
        return process.ExitCode == 0 ? peak : throw new InvalidOperationException($"cd8 exited with {process.ExitCode}: {lastLine}");
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }
}
