using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies.Data;

namespace CD8Cluster.Runs;

/// <summary>How often each row of a table is solved, and the seed of any chance in that.</summary>
internal sealed record Repeats(int Runs = 1, long Seed = 0)
{
    public long Solves(ParameterTable table) => (long)Runs * table.RowCount;
}

/// <summary>Solves a model for each row of a table, and writes the outputs as CSV.</summary>
internal static class TableSimulation
{
    private const int MaxValuesInBatch = 1 << 21;

    /// <summary>
    /// The names that a table's columns may set. A column named after something that the model works out is most
    /// likely a stored result, and setting it would hand that result straight back.
    /// </summary>
    public static string[] TableNames(IModelSource source, IReadOnlyDictionary<string, Expr> values)
    {
        IBuiltModel model = source.Build(Bindings.Free(source.Priors).With(values));
        HashSet<string> outputs = [.. model.Equations.Outputs.Select(output => output.Name)];
        return
        [
            .. source.SettableNames.Where(name =>
                model.Find(name) is not { } value
                || model.Equations.States.Any(state => state.Name == name)
                || value.Op is Op.Constant or Op.Parameter
                || !(value.IsMoving || outputs.Contains(name))
            ),
        ];
    }

    /// <summary>Leaves each column of the table free, over the range that it spans.</summary>
    public static Bindings Bind(IModelSource source, ParameterTable table, IReadOnlyDictionary<string, Expr> values)
    {
        foreach ((string name, double[] column) in table.Columns.Where(column => !values.ContainsKey(column.Key)))
        {
            bool whole = source.Priors.Any(prior => prior.Name == name && prior.Prior.IsInteger);
            if (
                Array.FindIndex(column, value => !double.IsFinite(value) || (whole && !double.IsInteger(value)))
                is >= 0
                    and var row
            )
            {
                throw table
                    .Locate(name, row)
                    .Error($"{name} is {column[row]}, but must be a {(whole ? "whole " : "")}number. Correct it.");
            }
        }

        return Bindings
            .Free(
                table.Columns.ToDictionary(
                    column => column.Key,
                    column => ParameterRange.Spanning([.. column.Value.DefaultIfEmpty(1)])
                )
            )
            .With(values);
    }

    /// <summary>
    /// Each run of each row is numbered as a row of its own.
    /// Times are written in the order given. Returns the rows that failed, whose outputs are empty from there on.
    /// </summary>
    public static List<(long Row, SolveStatus Status)> Write(
        OdeModel model,
        ParameterTable table,
        double[] times,
        SolverOptions options,
        Repeats repeats,
        TextWriter output
    )
    {
        double[] ascending = [.. times.Distinct().Order()];
        double[][] columns = [.. table.Columns.Values];
        var solver = new TrajectorySolver(Simulators.Compile(model, [.. table.Columns.Keys], options), ascending);
        var failures = new List<(long, SolveStatus)>();
        output.Write($"{string.Join(',', ["row", "time", .. model.Outputs.Select(named => named.Name)])}\n");
        long valuesPerRow = (long)ascending.Length * Math.Max(1, model.Outputs.Count);
        int batchSize = (int)Math.Clamp(MaxValuesInBatch / valuesPerRow, 1, 4096);
        foreach (
            long[] batch in Enumerable
                .InfiniteSequence(0L, 1)
                .TakeWhile(row => row < repeats.Solves(table))
                .Chunk(batchSize)
        )
        {
            solver.Solve(
                [.. batch.SelectMany(row => columns.Select(column => column[row / repeats.Runs]))],
                batch.Length,
                new(StreamKey.For(repeats.Seed, "", "simulate"), batch[0])
            );
            foreach ((int draw, long row) in batch.Index())
            {
                bool failed = solver.Status(draw).IsFailure();
                failures.AddRange(failed ? [(row, solver.Status(draw))] : []);
                foreach (double time in times)
                {
                    output.Write($"{row},{time}");
                    foreach (double value in solver.Outputs(draw, Array.BinarySearch(ascending, time)))
                    {
                        output.Write(failed && double.IsNaN(value) ? "," : $",{value}");
                    }

                    output.Write('\n');
                }
            }
        }

        return failures;
    }

    /// <summary>From a spreadsheet, or a Parquet file such as a posterior.</summary>
    public static async Task<ParameterTable> ReadTableAsync(string path, IReadOnlyList<string> settable)
    {
        bool isParquet = path.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase) && File.Exists(path);
        return isParquet
            ? await PosteriorFile.ReadParametersAsync(path, settable)
            : ParameterTable.Read(path, settable);
    }
}
