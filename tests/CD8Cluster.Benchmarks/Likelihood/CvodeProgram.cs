using System.Globalization;
using System.Runtime.InteropServices;
using CD8Cluster.Benchmarks.Speed;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Benchmarks.Likelihood;

/// <summary>A problem with one set of equations, compiled as C for CVODE, with some draws to solve.</summary>
internal sealed class CvodeProgram
{
    private const string Driver = "tests/CD8Cluster.Benchmarks/Yardstick/cvode-driver.cpp";

    private readonly string folder;
    private readonly int draws;

    public CvodeProgram(CompiledProblem problem, double[] parameters, int draws, Tools tools)
    {
        this.draws = draws;
        folder = Directory.CreateDirectory(tools.NewFolder()).FullName;
        Experiment first = problem.Problem.Experiments[0];
        OdeModel model = problem.Problem.Experiments.Select(own => own.Model.Equations).Distinct().Single();
        List<Expr> outputs = [.. problem.Groups.Select(group => group.Series.Value).Distinct()];
        File.WriteAllText(Path("model.h"), new CSource(model, problem.Problem.InputNames(first)).Write(outputs));

        var restKeys = new List<Expr>();
        List<double> input = [draws, problem.Prior.Count, problem.Subjects.Count];
        foreach (CompiledSubject subject in problem.Subjects)
        {
            restKeys.Add(RestKey(model, first.ConstantNames, subject.Subject.Constants));
            DataGroup[] groups = [.. subject.Groups.SelectMany(atOneTime => atOneTime)];
            input.AddRange([restKeys.IndexOf(restKeys[^1]), groups.Length, .. subject.Subject.Constants]);
            input.AddRange(
                groups.SelectMany(group => (double[])[group.Points[0].Time, outputs.IndexOf(group.Series.Value)])
            );
        }

        input.AddRange(parameters.AsSpan(0, draws * problem.Prior.Count));
        File.WriteAllBytes(Path("input"), MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(input)));
        string[] libraries =
        [
            "-lsundials_cvode",
            "-lsundials_nvecserial",
            "-lsundials_sunlinsolklu",
            "-lsundials_sunmatrixsparse",
        ];
        Tools.Execute(
            "g++",
            [
                "-std=c++17",
                "-O3",
                "-march=native",
                "-I/usr/include/suitesparse",
                $"-I{folder}",
                Driver,
                "-o",
                Path("solve"),
                .. libraries,
            ]
        );
    }

    /// <summary>The values are those of each draw's groups in turn, and NaN where its solve failed.</summary>
    public (double Microseconds, double[] Values) Solve(
        double relativeTolerance,
        double absoluteTolerance,
        bool isSparse
    )
    {
        string[] arguments = [$"{relativeTolerance:R}", $"{absoluteTolerance:R}", isSparse ? "klu" : "dense"];
        string seconds = Tools.Execute(Path("solve"), [Path("input"), Path("output"), .. arguments]).Output;
        double[] values = MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(Path("output"))).ToArray();
        return (1e6 * double.Parse(seconds, CultureInfo.InvariantCulture) / draws, values);
    }

    // Equal for conditions that start from the same steady state, which is then found once, as AMICI does.
    private static Expr RestKey(OdeModel model, IReadOnlyList<string> names, double[] constants)
    {
        Dictionary<string, double> values = names.Zip(constants).ToDictionary();
        var fixing = new Rewriter(node =>
            node.Op == Op.Parameter && values.TryGetValue(node.Name, out double value) ? Expr.Constant(value) : null
        );
        IEnumerable<Expr> read = model
            .States.Select(state => state.Initial)
            .Concat(model.Rests.SelectMany(rest => rest.Rates));
        return Expr.Sum(read.Select((part, place) => fixing.Apply(part) * Expr.Parameter($"#{place}")));
    }

    private string Path(string name) => System.IO.Path.Combine(folder, name);
}
