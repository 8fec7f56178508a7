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

    public (string Output, double Seconds, long PeakBytes) Run(string program, params string[] arguments) =>
        Execute(Path.Combine(folder, program), arguments);

    /// <summary>For a program that is not in the folder.</summary>
    public static (string Output, double Seconds, long PeakBytes) Execute(string program, string[] arguments)
    {
        using var child = new Child(program, arguments);
        return child.WaitAsync().GetAwaiter().GetResult();
    }
}
