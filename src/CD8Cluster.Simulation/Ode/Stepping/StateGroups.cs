using System.Runtime.CompilerServices;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>
/// Lets a step skip the states that no lane has. A family is laid out at its greatest length, and its unused members
/// are exactly zero, so leaving them out changes no bit of the result.
/// </summary>
internal sealed class StateGroups
{
    private readonly RateSystem system;
    private readonly OrderedDictionary<Expr, Slot> flags = [];
    private readonly Slot[] flagOfState;
    private readonly ILookup<Slot, int> members;

    // The same grouping by number, for the draw loop.
    private readonly int[] groupOfState;
    private readonly int[][] statesOfGroup;

    // The groups' flags follow one another.
    private readonly Slot firstFlag;
    private readonly Slot list;

    public StateGroups(RateSystem system, IReadOnlyList<Expr> exists, FrameLayout layout)
    {
        this.system = system;
        flagOfState =
        [
            .. exists.Select(test => flags.TryGetValue(test, out Slot flag) ? flag : flags[test] = layout.Allocate()),
        ];
        firstFlag = flagOfState[0];
        groupOfState = [.. exists.Select(flags.IndexOf)];
        members = Enumerable.Range(0, exists.Count).ToLookup(state => flagOfState[state]);
        statesOfGroup = [.. members.Select(group => group.ToArray())];
        list = layout.Allocate((exists.Count / (2 * (int)layout.Width)) + 1);
    }

    public LoopRange Present => new(flagOfState.Length, list);

    public void WriteFlags(KernelBuilder code, Lowering lowering)
    {
        foreach ((Expr exists, Slot flag) in flags)
        {
            code.StoreLaneBits(flag, code.Constant(0).Below(lowering.Value(exists)));
        }
    }

    /// <summary>
    /// Lists the states that some lane has, once the flags are fresh, and clears the trial values of those that have
    /// gone.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Refresh(Frame frame, ReadOnlySpan<Slot> trials, bool[] wasPresent)
    {
        bool changed = false;
        for (int group = 0; group < wasPresent.Length; group++)
        {
            bool present = frame.LaneBits(firstFlag + group) != 0;
            if (present != wasPresent[group])
            {
                wasPresent[group] = present;
                changed = true;
                Clear(frame, trials, present ? [] : statesOfGroup[group]);
            }
        }

        if (changed)
        {
            Relist(frame, wasPresent);
        }
    }

    /// <summary>Lists every state, and returns what a thread keeps between calls of <see cref="Refresh"/>.</summary>
    public bool[] Begin(Frame frame)
    {
        bool[] wasPresent = [.. statesOfGroup.Select(_ => true)];
        Relist(frame, wasPresent);
        return wasPresent;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Clear(Frame frame, ReadOnlySpan<Slot> arrays, ReadOnlySpan<int> states)
    {
        foreach (int state in states)
        {
            foreach (Slot array in arrays)
            {
                frame.Vectors(array + state).Clear();
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Relist(Frame frame, bool[] isPresent)
    {
        Span<int> offsets = frame.Integers(list, groupOfState.Length + 1);
        int vectorBytes = frame.LaneCount * sizeof(double);
        int count = 0;
        int offset = 0;
        foreach (int group in groupOfState)
        {
            offsets[count] = offset;
            count += Unsafe.BitCast<bool, byte>(isPresent[group]);
            offset += vectorBytes;
        }

        offsets[count] = -1;
    }

    /// <summary>Writes the rates of states that always exist, and a skippable block for each other group.</summary>
    public void WriteRates(KernelBuilder code, Lowering lowering, RateStore store)
    {
        Slot always = flags.GetValueOrDefault(Expr.One, new(Origin.Cursor, 0));
        // Where a chain of any length feeds one species, each link's share is added in that link's block.
        var shares = new List<(Slot Flag, int State, Expr Term)>();
        var sums = new Dictionary<int, Lanes>();
        foreach (int state in members[always])
        {
            Expr rate = system.FactoredRates[state];
            ILookup<Slot, Expr> terms = (rate.Op == Op.Sum ? rate.Args : [rate]).ToLookup(term =>
                term is { Op: Op.Multiply, Args: [{ IsMoving: false }, { Op: Op.State } source] }
                    ? flagOfState[system.States[source.Name]]
                    : always
            );
            shares.AddRange(
                terms
                    .Where(group => group.Key != always)
                    .SelectMany(group => group.Select(term => (group.Key, state, term)))
            );
            Lanes sum = lowering.Value(Expr.Sum(terms[always]));
            if (terms.All(group => group.Key == always))
            {
                store(state, sum);
            }
            else
            {
                sums[state] = code.Hold(sum);
            }
        }

        foreach (Expr node in SharedBetween(members.Where(group => group.Key != always)))
        {
            lowering.Value(node);
        }

        ILookup<Slot, (Slot Flag, int State, Expr Term)> sharesOf = shares.ToLookup(share => share.Flag);
        foreach (IGrouping<Slot, int> group in members.Where(group => group.Key != always))
        {
            code.IfAnyLane(group.Key, () =>
            {
                Lowering inner = lowering.Nested();
                foreach ((_, int state, Expr term) in sharesOf[group.Key])
                {
                    code.Assign(sums[state], inner.Plus(term, sums[state]));
                }

                foreach (
                    (int state, Lanes rate) in group
                        .Select(state => (state, inner.Value(system.FactoredRates[state])))
                        .ToList()
                )
                {
                    store(state, rate);
                }
            });
        }

        foreach ((int state, Lanes sum) in sums)
        {
            store(state, sum);
        }
    }

    // Worked out before the blocks, since any block may be skipped. A lone product is cheaper to repeat than to keep.
    private List<Expr> SharedBetween(IEnumerable<IGrouping<Slot, int>> groups)
    {
        var firstUser = new Dictionary<Expr, Slot>();
        var common = new List<Expr>();
        foreach (IGrouping<Slot, int> group in groups)
        {
            foreach (int state in group)
            {
                Visit(system.FactoredRates[state], group.Key);
            }
        }

        return common;

        void Visit(Expr node, Slot group)
        {
            if (
                !node.IsMoving
                || node.Args.Count == 0
                || node is { Op: Op.Multiply, Args: [{ IsMoving: false }, { Op: Op.State }] }
            )
            {
                return;
            }

            if (firstUser.TryAdd(node, group))
            {
                foreach (Expr arg in node.Args)
                {
                    Visit(arg, group);
                }
            }
            else if (firstUser[node] != group)
            {
                common.Add(node);
            }
        }
    }
}
