using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language.Events;

/// <summary>Writes out a model's events, and the states that they need besides the species.</summary>
internal sealed class EventExpansion(Evaluator evaluator, IReadOnlyDictionary<string, ParameterRange> ranges)
{
    private readonly EventTriggers triggers = new(evaluator, ranges);
    private readonly List<ModelEvent> events = [];
    private readonly HashSet<string> changed = [];
    private readonly List<(Expr Test, SourceLocation At)> tests = [];
    private readonly List<(string Name, SourceLocation At)> staleReads = [];

    public IReadOnlyList<ModelEvent> Events => events;

    public IEnumerable<StateVariable> States =>
        evaluator
            .Targets.Keys.Select(name => new StateVariable(name, evaluator.StartOf(name), 0) { IsSpecies = false })
            .Concat(triggers.HiddenStates);

    /// <summary>Where an assignment reads a definition that an earlier one of the same event changes.</summary>
    public IReadOnlyList<(string Name, SourceLocation At)> StaleReads => staleReads;

    public bool Changes(string state) => changed.Contains(state);

    public void Add(EventStatement statement, Scope scope)
    {
        var assignments = new OrderedDictionary<string, List<Assignment>>();
        Gather(statement.Body, scope, assignments);
        changed.UnionWith(assignments.Keys);
        EventAssignment[] merged = [.. assignments.Select(target => Merge(target.Key, target.Value, scope))];
        Expr applies = scope.Guard.Test(evaluator.Global.Guard);
        foreach (ModelEvent timed in triggers.Of(statement.Timing, scope))
        {
            Expr trigger = Expr.And(applies, timed.Trigger);
            events.AddRange(trigger.IsZero ? [] : [new(trigger, [.. merged, .. timed.Assignments])]);
            tests.AddRange(statement.Timing is TestedTiming tested ? [(timed.Trigger, tested.Test.At)] : []);
        }

        if (events.Count > ModelLimits.Events)
        {
            throw statement.At.Error(
                $"the model has more than {ModelLimits.Events} events, counting each listed time, which is the limit. "
                    + "Write regular times as every PERIOD from FIRST to LAST: ..."
            );
        }
    }

    /// <summary>Refuses tests that hold only for an instant. <paramref name="flowing"/> states have rates.</summary>
    public void RequireLastingTests(IReadOnlySet<string> flowing)
    {
        foreach ((Expr test, SourceLocation at) in tests)
        {
            IEnumerable<Expr> gaps = test.Nodes()
                .Where(node => node.Op == Op.Equal)
                .Select(equality => equality.Args[0] - equality.Args[1]);
            if (gaps.Any(gap => Sweeping.Through(gap, flowing)))
            {
                throw at.Error(
                    "a value that moves is equal to another only for an instant, which would be missed. "
                        + "For times, write at 7: ... or every 7: ... For a level, test with <= or >=."
                );
            }

            if (Sweeping.Through(test, flowing))
            {
                throw at.Error("'when' needs a test, but this is an amount. Compare it with a level, as in V < 50.");
            }
        }
    }

    // A member that is meant in only some draws keeps its value in the others.
    private static EventAssignment Merge(string state, List<Assignment> assignments, Scope scope) =>
        new(
            state,
            assignments.Aggregate(Expr.State(state), (otherwise, assignment) =>
                Expr.Select(assignment.When.Test(scope.Guard), assignment.Value, otherwise)
            )
        );

    private bool Gather(IEnumerable<Statement> body, Scope scope, OrderedDictionary<string, List<Assignment>> found)
    {
        foreach (Statement statement in body)
        {
            if (statement is ForStatement loop)
            {
                foreach (Scope inner in evaluator.Iterate(loop.Variable, loop.Range, scope, loop.At))
                {
                    evaluator.Nested(loop.At, () => Gather(loop.Body, inner, found));
                }
            }
            else
            {
                Assign((AssignmentStatement)statement, scope, found);
            }
        }

        return true;
    }

    private void Assign(AssignmentStatement statement, Scope scope, OrderedDictionary<string, List<Assignment>> found)
    {
        List<Member> members = Targets(statement.Target, scope);
        Expr value = IntervalChange.Refuse(evaluator.Value(statement.Value, scope), statement.At, "event");
        staleReads.AddRange(
            from node in value.Nodes()
            where node.Op == Op.State && found.ContainsKey(node.Name) && evaluator.Targets.ContainsKey(node.Name)
            select (node.Name, statement.At)
        );
        foreach ((string state, Guard when) in members)
        {
            found.TryAdd(state, []);
            if (found[state].Find(earlier => earlier.When.Overlaps(when)) is { } twice)
            {
                throw statement.At.Error(
                    $"this event already changes '{state}', at {twice.At}, and all its changes are made at once. "
                        + "Join them into one."
                );
            }

            found[state].Add(new(value, when, statement.At));
        }
    }

    private List<Member> Targets(NameSyntax target, Scope scope)
    {
        if (target.Index is not null || (target.Name != "t" && !evaluator.Knows(target.Name, scope)))
        {
            return evaluator.Members(target, scope);
        }

        return evaluator.Resolve(target.Name, target.At, scope).Value switch
        {
            null => evaluator.Members(target, scope),
            { Op: Op.State } state when evaluator.Targets.ContainsKey(state.Name) => [new(state.Name, scope.Guard)],
            _ => throw target.At.Error(
                $"'{target.Name}' stands for a value here, which an event cannot change. "
                    + "Name a species, a parameter or a definition."
            ),
        };
    }

    private sealed record Assignment(Expr Value, Guard When, SourceLocation At);
}
