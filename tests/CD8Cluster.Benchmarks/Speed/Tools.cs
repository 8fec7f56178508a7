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
        double.Parse(
            Run("baseline", model, method, $"{draws}").Output.Split("us_per_draw=")[1],
            CultureInfo.InvariantCulture
        );

    public (string Output, double Seconds, long PeakBytes) Run(string program, params string[] arguments)
    {
        using var child = new Child(Path.Combine(folder, program), arguments);
        return child.WaitAsync().GetAwaiter().GetResult();
    }
}
