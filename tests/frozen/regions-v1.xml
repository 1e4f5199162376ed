<?xml version="1.0" encoding="UTF-8"?>
<RegionsOfInterest version="1.1">
  <!-- hsiviewer 1, class numbers: 2 7 300 -->
  <Region name="&lt;b&gt;a,b}" color="1,2,3">
    <GeometryDef>
      <CoordSysStr>PROJCS["WGS_1984_UTM_Zone_11N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-117.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]</CoordSysStr>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500021 4000007 500022 4000004 500031 4000007 500030 4000010 500021 4000007</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500007 3999999 500008 3999996 500014 3999998 500013 4000001 500007 3999999</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500040 4000010 500041 4000007 500044 4000008 500043 4000011 500040 4000010</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500020 4000000 500021 3999997 500024 3999998 500023 4000001 500020 4000000</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500029 4000003 500030 4000000 500033 4000001 500032 4000004 500029 4000003</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500038 4000006 500040 4000000 500043 4000001 500041 4000007 500038 4000006</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500003 3999991 500004 3999988 500007 3999989 500006 3999992 500003 3999991</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500033 4000001 500034 3999998 500037 3999999 500036 4000002 500033 4000001</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500019 3999993 500020 3999990 500023 3999991 500022 3999994 500019 3999993</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500025 3999995 500026 3999992 500029 3999993 500028 3999996 500025 3999995</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500046 4000002 500048 3999996 500051 3999997 500049 4000003 500046 4000002</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500027 3999989 500028 3999986 500031 3999987 500030 3999990 500027 3999989</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500042 3999994 500043 3999991 500046 3999992 500045 3999995 500042 3999994</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500019 3999983 500020 3999980 500026 3999982 500025 3999985 500019 3999983</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500012 3999974 500013 3999971 500019 3999973 500018 3999976 500012 3999974</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500036 3999982 500037 3999979 500040 3999980 500039 3999983 500036 3999982</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500051 3999987 500052 3999984 500055 3999985 500054 3999988 500051 3999987</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500031 3999977 500033 3999971 500036 3999972 500034 3999978 500031 3999977</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500053 3999981 500054 3999978 500057 3999979 500056 3999982 500053 3999981</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
    </GeometryDef>
  </Region>
  <Region name="水稻" color="9,9,9">
    <GeometryDef>
      <CoordSysStr>PROJCS["WGS_1984_UTM_Zone_11N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-117.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]</CoordSysStr>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500030 4000010 500031 4000007 500028 4000006 500029 4000003 500032 4000004 500033 4000001 500036 4000002 500035 4000005 500038 4000006 500037 4000009 500043 4000011 500044 4000008 500047 4000009 500045 4000015 500030 4000010</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500002 3999994 500003 3999991 500006 3999992 500005 3999995 500002 3999994</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500023 4000001 500024 3999998 500027 3999999 500026 4000002 500023 4000001</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500006 3999992 500007 3999989 500010 3999990 500009 3999993 500006 3999992</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500036 4000002 500038 3999996 500041 3999997 500039 4000003 500036 4000002</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500004 3999988 500005 3999985 500008 3999986 500007 3999989 500004 3999988</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500010 3999990 500011 3999987 500014 3999988 500013 3999991 500010 3999990</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500013 4000001 500014 3999998 500011 3999997 500013 3999991 500016 3999992 500017 3999989 500014 3999988 500015 3999985 500021 3999987 500017 3999999 500023 4000001 500022 4000004 500013 4000001</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500041 4000007 500044 3999998 500041 3999997 500042 3999994 500048 3999996 500044 4000008 500041 4000007</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500021 3999997 500024 3999988 500021 3999987 500022 3999984 500028 3999986 500027 3999989 500030 3999990 500029 3999993 500026 3999992 500024 3999998 500021 3999997</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500052 3999984 500053 3999981 500056 3999982 500055 3999985 500052 3999984</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500027 3999999 500029 3999993 500032 3999994 500033 3999991 500036 3999992 500037 3999989 500034 3999988 500035 3999985 500020 3999980 500019 3999983 500016 3999982 500015 3999985 500012 3999984 500011 3999987 500008 3999986 500010 3999980 500007 3999979 500009 3999973 500018 3999976 500019 3999973 500022 3999974 500023 3999971 500026 3999972 500027 3999969 500030 3999970 500028 3999976 500031 3999977 500030 3999980 500039 3999983 500040 3999980 500043 3999981 500044 3999978 500047 3999979 500048 3999976 500054 3999978 500053 3999981 500050 3999980 500049 3999983 500046 3999982 500045 3999985 500048 3999986 500047 3999989 500053 3999991 500052 3999994 500043 3999991 500042 3999994 500039 3999993 500038 3999996 500035 3999995 500034 3999998 500031 3999997 500030 4000000 500027 3999999</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500010 3999970 500012 3999964 500015 3999965 500014 3999968 500017 3999969 500016 3999972 500010 3999970</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500034 3999978 500036 3999972 500039 3999973 500038 3999976 500041 3999977 500040 3999980 500034 3999978</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500017 3999969 500018 3999966 500024 3999968 500023 3999971 500017 3999969</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500041 3999977 500042 3999974 500045 3999975 500044 3999978 500041 3999977</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
    </GeometryDef>
  </Region>
  <Region name="=1+1" color="0,255,0">
    <GeometryDef>
      <CoordSysStr>PROJCS["WGS_1984_UTM_Zone_11N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-117.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]</CoordSysStr>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500001 3999997 500002 3999994 500005 3999995 500004 3999998 500001 3999997</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500022 4000004 500023 4000001 500026 4000002 500025 4000005 500022 4000004</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500037 4000009 500038 4000006 500041 4000007 500040 4000010 500037 4000009</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500005 3999995 500006 3999992 500009 3999993 500008 3999996 500005 3999995</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500017 3999999 500018 3999996 500021 3999997 500020 4000000 500017 3999999</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500026 4000002 500027 3999999 500030 4000000 500029 4000003 500026 4000002</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500035 4000005 500036 4000002 500039 4000003 500038 4000006 500035 4000005</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500044 4000008 500045 4000005 500048 4000006 500047 4000009 500044 4000008</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500009 3999993 500010 3999990 500013 3999991 500012 3999994 500009 3999993</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500024 3999998 500025 3999995 500028 3999996 500027 3999999 500024 3999998</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500030 4000000 500031 3999997 500034 3999998 500033 4000001 500030 4000000</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500034 3999998 500035 3999995 500038 3999996 500037 3999999 500034 3999998</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500005 3999985 500007 3999979 500010 3999980 500008 3999986 500005 3999985</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500018 3999986 500019 3999983 500022 3999984 500021 3999987 500018 3999986</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500033 3999991 500034 3999988 500037 3999989 500036 3999992 500033 3999991</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500048 3999996 500049 3999993 500052 3999994 500051 3999997 500048 3999996</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500028 3999986 500029 3999983 500035 3999985 500034 3999988 500028 3999986</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500047 3999989 500048 3999986 500054 3999988 500053 3999991 500047 3999989</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500030 3999980 500031 3999977 500034 3999978 500033 3999981 500030 3999980</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500045 3999985 500046 3999982 500049 3999983 500048 3999986 500045 3999985</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500016 3999972 500017 3999969 500020 3999970 500019 3999973 500016 3999972</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500028 3999976 500030 3999970 500033 3999971 500031 3999977 500028 3999976</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
      <Polygon>
        <Exterior>
          <LinearRing>
            <Coordinates>500044 3999978 500045 3999975 500048 3999976 500047 3999979 500044 3999978</Coordinates>
          </LinearRing>
        </Exterior>
      </Polygon>
    </GeometryDef>
  </Region>
</RegionsOfInterest>
