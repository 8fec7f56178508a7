using System.Globalization;
using System.Text;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;

namespace CD8Cluster.Benchmarks.Likelihood;

/// <summary>Writes a model's equations and sparse Jacobian as C, for Yardstick/cvode-driver.cpp to include.</summary>
internal sealed class CSource(OdeModel model, IReadOnlyList<string> inputs)
{
    private readonly StringBuilder text = new();
    private readonly string[] states = [.. model.States.Select(state => state.Name)];

    public string Write(IReadOnlyList<Expr> outputs)
    {
        if (model.AllEvents.Any() || model.Rests.Count > 1)
        {
            throw new NotSupportedException("The CVODE driver has no events, and at most one rest.");
        }

        Line($"constexpr int States = {states.Length}, Inputs = {inputs.Count}, Outputs = {outputs.Count};");
        Line($"constexpr bool HasRest = {model.Rests.Count};");
        Function("Initial", model.States.Select(state => state.Initial));
        Function("Restart", model.Rests is [var restarting] ? restarting.Restart : []);
        Function("Observe", outputs);
        System("Run", [.. model.States.Select(state => state.Rate)]);
        System("Rest", model.Rests is [var rest] ? rest.Rates : [.. model.States.Select(state => state.Rate)]);
        return text.ToString();
    }

    private static string Number(double value) =>
        value switch
        {
            double.NaN => "NAN",
            double.PositiveInfinity => "INFINITY",
            double.NegativeInfinity => "-INFINITY",
            _ => value.ToString("E17", CultureInfo.InvariantCulture),
        };

    private void Line(string line) => text.Append(line).Append('\n');

    // The Jacobian is in compressed columns, with every diagonal entry present, as CVODE adds the identity to it.
    private void System(string name, IReadOnlyList<Expr> rates)
    {
        var system = new RateSystem(states, rates);
        var byState = new Differentiator(Dependence.State, node =>
            node.Op == Op.State ? system.States[node.Name] : null
        );
        (int Column, int Row, Expr Slope)[] entries =
        [
            .. system
                .Rates.SelectMany((rate, row) => byState.Gradient(rate).Select(own => (own.Unknown, row, own.Slope)))
                .Concat(states.Select((_, state) => (Unknown: state, row: state, Slope: Expr.Zero)))
                .DistinctBy(entry => (entry.Unknown, entry.row))
                .OrderBy(entry => (entry.Unknown, entry.row)),
        ];
        Function($"{name}Rates", system.Rates);
        Function($"{name}Slopes", entries.Select(entry => entry.Slope));
        Function($"{name}Switches", system.SwitchTimes);
        string rows = string.Join(", ", entries.Select(entry => entry.Row));
        string columns = string.Join(", ", entries.Select(entry => entry.Column));
        Line(
            $"const System {name} = {{{name}Rates, {name}Slopes, {name}Switches, {system.SwitchTimes.Count}, {{{rows}}}, {{{columns}}}}};"
        );
    }

    private void Function(string name, IEnumerable<Expr> values)
    {
        var named = new Dictionary<Expr, string>();
        Line($"void {name}(double t, double phase, const double* y, const double* p, double* out) {{");
        foreach ((int index, Expr value) in values.Index())
        {
            Line($"  out[{index}] = {Name(value)};");
        }

        Line("}");

        string Name(Expr node)
        {
            if (!named.TryGetValue(node, out string? variable))
            {
                string formula = Formula(node, [.. node.Args.Select(Name)]);
                variable = $"v{named.Count}";
                named[node] = variable;
                Line($"  const double {variable} = {formula};");
            }

            return variable;
        }
    }

    private string Formula(Expr node, string[] args) =>
        node.Op switch
        {
            Op.Constant => Number(node.Value),
            Op.Parameter => $"p[{inputs.Index().First(input => input.Item == node.Name).Index}]",
            Op.State => $"y[{Array.IndexOf(states, node.Name)}]",
            Op.Time => "t",
            Op.PhaseStart => "phase",
            Op.Sum => string.Join(" + ", args),
            Op.Multiply => $"{args[0]} * {args[1]}",
            Op.Divide => $"{args[0]} / {args[1]}",
            Op.Power => $"std::pow({args[0]}, {args[1]})",
            Op.Less => $"{args[0]} < {args[1]}",
            Op.LessOrEqual => $"{args[0]} <= {args[1]}",
            Op.Equal => $"{args[0]} == {args[1]}",
            Op.Select => $"{args[0]} != 0 ? {args[1]} : {args[2]}",
            Op.Lookup or Op.Earlier or Op.Factorial => throw new NotSupportedException(
                $"No C is written for {node.Op}."
            ),
            _ => $"std::{node.Op.ToString().ToLowerInvariant()}({args[0]})",
        };
}
