using System.Text.RegularExpressions;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Sbml;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Ode;

namespace CD8Cluster.Tests.Models.Sbml;

/// <summary>Short ways to write and solve SBML.</summary>
internal static partial class Documents
{
    public const double DefaultTolerance = 1e-8;

    /// <summary>Braces hold MathML in prefix form: {(times k (power A 2))}.</summary>
    public static string Document(string body, int level = 3, string attributes = "") =>
        $"""
            <sbml xmlns="http://www.sbml.org/sbml/{(
                level == 3 ? "level3/version2/core" : "level2/version4"
            )}" level="{level}" version="{(level == 3 ? 2 : 4)}" {attributes}><model>
            {Braces().Replace(body, formula =>
                $"<math xmlns='http://www.w3.org/1998/Math/MathML'>{MathMl(formula.Groups[1].Value)}</math>"
            )}
            </model></sbml>
            """;

    public static SbmlEquations Build(string body, int level = 3) =>
        new SbmlModel("test.xml", Document(body, level)).Build(Bindings.Free([]));

    /// <summary>A row for each time.</summary>
    public static double[][] Solve(OdeModel model, IEnumerable<Expr?> columns, params double[] times)
    {
        model = model with { Outputs = [.. columns.Select(column => new ModelOutput("", column!))] };
        var solver = new TrajectorySolver(
            new CompiledModel(model, [], new SolverOptions { RelativeTolerance = DefaultTolerance }),
            times
        );
        solver.Solve([], 1);
        return [.. Enumerable.Range(0, times.Length).Select(time => solver.Outputs(0, time).ToArray())];
    }

    public static void AssertClose(double expected, double actual, double relative = 1e-6) =>
        Assert.Equal(expected, actual, relative * Math.Abs(expected));

    private static string MathMl(string prefix)
    {
        var open = new Stack<string>();
        return Token()
            .Replace(prefix, match => match.Value switch
                {
                    ")" => $"</{open.Pop()}>",
                    ['(', .. var head]
                        when head
                            is "piecewise"
                                or "piece"
                                or "otherwise"
                                or "lambda"
                                or "bvar"
                                or "degree"
                                or "logbase"
                                or "semantics" => Open(head),
                    "(rateOf" or "(delay" => Open("apply") + Symbol(match.Value[1..]),
                    ['(', '@', .. var function] => Open("apply") + $"<ci>{function}</ci>",
                    ['(', .. var head] => Open("apply") + $"<{head}/>",
                    "time" or "avogadro" => Symbol(match.Value),
                    "true" or "false" or "pi" or "exponentiale" or "infinity" or "notanumber" => $"<{match.Value}/>",
                    ['<', ..] => match.Value,
                    var atom => char.IsLetter(atom[0]) ? $"<ci> {atom} </ci>" : $"<cn> {atom} </cn>",
                });

        string Open(string element)
        {
            open.Push(element);
            return $"<{element}>";
        }

        static string Symbol(string name) =>
            $"<csymbol definitionURL='http://www.sbml.org/sbml/symbols/{name}'>x</csymbol>";
    }

    [GeneratedRegex(@"\{([^}]*)\}")]
    private static partial Regex Braces();

    [GeneratedRegex(@"<cn.*?</cn>|\(?[^\s()]+|\)")]
    private static partial Regex Token();
}
