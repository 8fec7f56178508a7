using System.Diagnostics;
using System.Globalization;

namespace CD8Cluster.Benchmarks.Speed;

/// <summary>The programs that the script has built, and a scratch folder.</summary>
internal sealed class Tools(string folder)
{
    private int folders;

    public bool HasCvode => File.Exists(Path.Combine(folder, "has-cvode"));

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    public string NewFolder() => Path.Combine(folder, $"run-{folders++}");

    public double YardstickMicroseconds(string model, string method, int draws) =>
        double.Parse(Run("baseline", model, method, $"{draws}").Output.Split("us_per_draw=")[1], CultureInfo.InvariantCulture);

    public (string Output, double Seconds, long PeakBytes) Run(string program, params string[] arguments)
    {
        var clock = Stopwatch.StartNew();
        using Process process = Process.Start(new ProcessStartInfo(Path.Combine(folder, program), arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        (Task<string> output, Task<string> error, long peak) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync(), 0);
        while (!process.WaitForExit(100))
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

        return process.ExitCode is 0 or 3 ? (output.Result, clock.Elapsed.TotalSeconds, peak) : throw new InvalidOperationException($"{program} exited with {process.ExitCode}: {error.Result}");
    }
}
