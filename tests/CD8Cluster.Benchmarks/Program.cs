using CD8Cluster.Benchmarks.Cluster;
using CD8Cluster.Benchmarks.Likelihood;
using CD8Cluster.Benchmarks.Speed;

// Started by scripts/benchmark.sh from the top of the repository, with the yardstick and the installed tool in one
// folder.
const string study = "examples/yfv/study.toml";
var tools = new Tools(args[0]);
var benchmarks = new Dictionary<string, Func<Task>>
{
    ["solver"] = () => Task.Run(() => SolverBenchmarks.Compare(study, tools)),
    ["process"] = () => Task.Run(new ProcessBenchmarks(study, tools).Run),
    ["likelihood"] = () => Task.Run(() => LikelihoodBenchmark.Run(tools)),
    ["size"] = () => Task.Run(SizeBenchmarks.Run),
    ["smc"] = () => SmcBenchmark.RunAsync(study, tools),
    ["donors"] = () => DonorBenchmark.RunAsync(tools),
    ["jumps"] = () => Task.Run(() => JumpBenchmark.Run(tools)),
    ["million"] = () => Task.Run(() => SolverBenchmarks.Million(study)),
    ["cluster"] = () => ClusterBenchmarks.RunAsync(study, Console.Out),
    ["population"] = () => PopulationBenchmark.RunAsync(tools),
    ["program"] = () => ProgramBenchmarks.OverheadAsync(tools),
    ["sleepers"] = () => ProgramBenchmarks.BusyAsync(tools),
};
if (args.Skip(1).FirstOrDefault(name => !benchmarks.ContainsKey(name)) is { } unknown)
{
    Console.Error.WriteLine($"There is no benchmark '{unknown}'. Choose from: {string.Join(", ", benchmarks.Keys)}.");
    return 2;
}

foreach (string name in args.Length > 1 ? args[1..] : [.. benchmarks.Keys])
{
    Console.WriteLine($"\n== {name}");
    await benchmarks[name]();
}

return 0;
