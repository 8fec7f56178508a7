using CD8Cluster;

if (args is not [string study, string folder])
{
    Console.Error.WriteLine("usage: LibraryExample STUDY DIR");
    return 2;
}

try
{
    Calibration calibration = Calibration.Load(study, "sampler.accept=200");
    CalibrationResult result = await calibration.RunAsync(folder, new() { Log = Console.Error.WriteLine });
    foreach (ModelResult model in result.Models)
    {
        Console.WriteLine($"P({model.Name}) = {model.Probability:F3}");
        foreach ((string name, ParameterResult parameter) in model.Parameters)
        {
            Console.WriteLine($"  {name}: {parameter.Median:G3} ({parameter.Q025:G3} to {parameter.Q975:G3})");
        }
    }

    return result.IsComplete ? 0 : 3;
}
catch (BadInputException error)
{
    Console.Error.WriteLine(error.Message);
    return 2;
}
