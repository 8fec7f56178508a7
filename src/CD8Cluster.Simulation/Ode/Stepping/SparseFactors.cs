using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>
/// Writes the LU factorisation of (shift × I − Jacobian), and solves with it, as straight-line code. Lanes cannot
/// pivot separately, so pivots are diagonal; a poor one shows as a large error, and a shorter step cures it.
/// </summary>
internal sealed class SparseFactors(StepperBuilder builder, int[] order)
{
    private readonly List<Row> rows = [];
    private readonly int[] rank = new int[order.Length];

    public void WriteFactorisation(KernelBuilder code, Lowering lowering, Lanes shift)
    {
        foreach ((int position, int unknown) in order.Index())
        {
            rank[unknown] = position;
        }

        var kept = new Dictionary<Lanes, Instruction>();
        foreach ((int position, int unknown) in order.Index())
        {
            var entries = new SortedList<int, Lanes>();
            foreach ((int column, Expr slope) in builder.System.Jacobian[unknown])
            {
                entries[rank[column]] = lowering.Value(slope);
            }

            var lower = new List<(int, Instruction)>();
            for (int next = 0; next < entries.Count && entries.Keys[next] < position; next++)
            {
                Lanes multiplier = entries.Values[next];
                lower.Add((entries.Keys[next], Keep(multiplier)));
                foreach ((int column, Instruction upper) in rows[entries.Keys[next]].Upper)
                {
                    entries[column] = entries.TryGetValue(column, out Lanes entry)
                        ? multiplier.MultiplyAdd(Fetch(code, upper), entry)
                        : multiplier * Fetch(code, upper);
                }
            }

            // A total's row says "total = its terms", with no time derivative and so no shift.
            Lanes diagonal = unknown < builder.StateCount ? shift : code.Constant(1);
            Lanes inverse = 1 / (entries.TryGetValue(position, out Lanes own) ? diagonal - own : diagonal);
            rows.Add(
                new(
                    lower,
                    Keep(inverse),
                    [
                        .. entries
                            .Where(entry => entry.Key > position)
                            .Select(entry => (entry.Key, Keep(entry.Value * inverse))),
                    ]
                )
            );
        }

        // Coefficients and constants are in memory already, which leaves more of the cache for the rest.
        Instruction Keep(Lanes value)
        {
            if (
                code[value].Op == VectorOp.Constant
                || (code[value].IsLeaf && code[value].Slot != builder.Slots.StageTime)
            )
            {
                return code[value];
            }

            if (!kept.TryGetValue(value, out Instruction load))
            {
                load = kept[value] = new(VectorOp.Load, Slot: builder.Layout.Allocate());
                code.Store(load.Slot, value);
            }

            return load;
        }
    }

    /// <summary>
    /// Solves into <paramref name="output"/>. <paramref name="rightSide"/> is asked once for each state, before that
    /// state is written.
    /// </summary>
    public void WriteSolve(KernelBuilder code, Slot output, Func<int, Lanes> rightSide)
    {
        Slot totals = builder.Layout.Allocate(order.Length - builder.StateCount);
        Slot[] slots =
        [
            .. order.Select(unknown =>
                unknown < builder.StateCount ? output + unknown : totals + (unknown - builder.StateCount)
            ),
        ];
        var fresh = new Dictionary<int, Lanes>();
        for (int position = 0; position < order.Length; position++)
        {
            Lanes start = order[position] < builder.StateCount ? rightSide(order[position]) : code.Constant(0);
            Put(position, Substitute(start, rows[position].Lower, position) * Fetch(code, rows[position].InversePivot));
        }

        fresh.Clear();
        for (int position = order.Length - 1; position >= 0; position--)
        {
            if (rows[position].Upper.Count > 0)
            {
                Put(position, Substitute(code.Load(slots[position]), rows[position].Upper, position));
            }
        }

        void Put(int position, Lanes value) => code.Store(slots[position], fresh[position] = value);

        // Values solved a moment ago are still in registers; older ones are cheaper to load than to spill.
        Lanes Substitute(Lanes start, List<(int Column, Instruction Entry)> entries, int position) =>
            entries.Aggregate(start, (sum, term) =>
                (
                    Math.Abs(term.Column - position) <= 8 && fresh.TryGetValue(term.Column, out Lanes value)
                        ? value
                        : code.Load(slots[term.Column])
                ).MultiplyAdd(Fetch(code, term.Entry), sum)
            );
    }

    public Lanes InversePivot(KernelBuilder code, int unknown) => Fetch(code, rows[rank[unknown]].InversePivot);

    private static Lanes Fetch(KernelBuilder code, Instruction leaf) =>
        leaf.Op == VectorOp.Load ? code.Load(leaf.Slot) : code.Pure(leaf);

    private sealed record Row(
        List<(int Column, Instruction Entry)> Lower,
        Instruction InversePivot,
        List<(int Column, Instruction Entry)> Upper
    );
}
